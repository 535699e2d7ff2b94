"""`python -m rbergomi_core.cli` is the `rbergomi` command."""

from rbergomi_core.cli import console

raise SystemExit(console())
