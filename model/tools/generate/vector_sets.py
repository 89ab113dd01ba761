"""Make each committed vector set again, from the configuration that it holds. `make vectors` runs this."""

from fso_combiner import VectorSet, export_vectors
from fso_combiner.base import shipped

if __name__ == "__main__":
    for manifest in sorted(shipped.TEST_VECTORS.glob("*/manifest.json")):
        exported = export_vectors(VectorSet(manifest.parent).config, manifest.parent)
        print(f"{manifest.parent.name}: {exported.beats} beats")
