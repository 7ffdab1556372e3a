"""What `fit` prints."""

from typing import Any

from ..notation.columns import columns


def fit_text(result: dict[str, Any]) -> str:
    rows = [["name", "estimate", "95% low", "95% high"]]
    for name, found in result["estimates"].items():
        rows.append([name, *("open" if x is None else f"{x:.6g}" for x in found.values())])
    reading = f"{result['reading']['text']}\n\n" if "reading" in result else ""
    return (
        f"{reading}{columns(rows)}\n\nLog-likelihood {result['log_likelihood']:.2f} "
        f"({result['likelihood']}, {result['observations']} counts)\n"
    )
