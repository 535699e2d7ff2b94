"""Let nbval forgive the last printed decimal, which another processor may round the other way."""

import re

_DECIMAL = re.compile(r"(-?\d+\.\d+)")


def same_but_for_rounding(ours, theirs):
    """Whether two texts differ at most by one in the last place of their decimal numbers."""
    ours, theirs = _DECIMAL.split(ours), _DECIMAL.split(theirs)
    return ours[::2] == theirs[::2] and all(
        abs(float(a) - float(b)) < 1.5 * 10.0 ** -len(b.partition(".")[2])
        for a, b in zip(ours[1::2], theirs[1::2], strict=True)
    )


def forgive_rounding(cell):
    """Give an nbval cell the stored text wherever its own differs only by rounding."""
    compare = cell.compare_outputs

    def compare_outputs(new, stored, *rest):
        for ours, theirs in zip(new, stored, strict=False):
            for a, b in ((ours, theirs), (ours.get("data", {}), theirs.get("data", {}))):
                for key in a.keys() & b.keys():
                    texts = a[key], b[key]
                    if all(isinstance(t, str) for t in texts) and same_but_for_rounding(*texts):
                        a[key] = b[key]
        return compare(new, stored, *rest)

    cell.compare_outputs = compare_outputs
