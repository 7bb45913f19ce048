"""Forecast the airline series' last year, from a clean history and from a spiked one."""

import pandas as pd
from sktime.datasets import load_airline

from sktime_hw import AutoHoltWinters, MultiplicativeHoltWinters, RobustHoltWinters

y = load_airline()
clean, future = y.iloc[:-12], y.iloc[-12:]
spiked = clean.copy()
spiked.iloc[[40, 95, 128]] *= [3, 0.3, 2.5]

errors = {
    cls.__name__: {
        name: (cls().fit(history).predict(fh=12) / future - 1).abs().mean()
        for name, history in {"clean": clean, "three spikes": spiked}.items()
    }
    for cls in (MultiplicativeHoltWinters, RobustHoltWinters, AutoHoltWinters)
}
print("Mean absolute percentage error for 1960:\n")
print(pd.DataFrame(errors).to_string(float_format="{:.1%}".format))
