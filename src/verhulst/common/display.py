"""How a result shows itself."""

import sys

# What stands in for a symbol that a stream's code page lacks.
_PLAIN = {"²": "^2", "±": "+/-", "∞": "inf", "–": "-", "−": "-", "…": "...", "×": "x", "é": "e"}


class Displayed:
    """A result that prints as the terminal's text, and is a table in a notebook.

    These are the only imports that reach up through the layers: Python asks the object itself
    how it looks, and the wording lives in `reporting`."""

    def __repr__(self) -> str:
        from verhulst.reporting import display

        return _writable(display.as_text(self))

    def __str__(self) -> str:
        # `print` does not say which stream it writes to, and the East Asian code pages have no ².
        return repr(self).replace("²", _PLAIN["²"])

    def _repr_html_(self) -> str:
        from verhulst.reporting import display

        return display.as_html(self)


def _writable(text: str) -> str:
    """`text` with nothing that standard output cannot take."""
    encoding = getattr(sys.stdout, "encoding", None) or "utf-8"
    lacking = {
        ord(sign): plain for sign, plain in _PLAIN.items() if not sign.encode(encoding, "ignore")
    }
    return text.translate(lacking).encode(encoding, "backslashreplace").decode(encoding)
