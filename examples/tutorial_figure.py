"""Draw docs/tutorial.png, by running the tutorial up to its first plot."""

import re
from pathlib import Path

DOCS = Path(__file__).parents[1] / "docs"

code = "".join(re.findall(r"```python\n(.*?)```", (DOCS / "tutorial.md").read_text(), re.S))
names: dict = {}
exec(code[: code.index("fig.savefig")], names)
names["fig"].savefig(DOCS / "tutorial.png", dpi=80)
