"""Imports run one way."""

import re

from twa.workflow.packaged import PACKAGE

# A part may import only from its own layer and from those before it.
LAYERS = [
    {"errors", "options", "variables", "atomic", "tables"},
    {"store", "recordings", "preprocessing", "reduction", "methods", "decision", "verdict"}
    | {"clinical", "electrodes", "simulation", "statistics", "beats"},
    {"config"},
    {"studies", "report"},
    {"api", "api_inputs", "workflow", "config_text"},
    {"steps", "cli", "__init__", "__main__"},
]


def test_no_part_imports_from_a_later_layer():
    rank = {part: index for index, layer in enumerate(LAYERS) for part in layer}
    for file in PACKAGE.rglob("*.py"):
        own = file.relative_to(PACKAGE).parts[0].removesuffix(".py")
        text = file.read_text(encoding="utf-8")
        found = re.findall(r"^\s*(?:from|import) twa(?:\.| import )(\w+)", text, re.M)
        assert all(rank[part] <= rank[own] for part in found), file
        assert not re.search(r"^\s*(from|import) snakemake", text, re.M), file
