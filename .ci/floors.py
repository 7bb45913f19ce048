"""Print the oldest version that pyproject.toml allows of each library, as pip's constraints."""

import re
import tomllib
from pathlib import Path

project = tomllib.loads((Path(__file__).parents[1] / "pyproject.toml").read_text())["project"]
extras = (project["optional-dependencies"][k] for k in ("plot", "dask", "spark", "holidays"))
for requirement in sum(extras, project["dependencies"]):
    name, floor = re.findall(r"^([\w-]+).*>=([\d.]+)", requirement)[0]
    print(f"{name}=={floor}")
