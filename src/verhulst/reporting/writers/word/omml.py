"""Equations in Office Math Markup, which Word's equation editor opens."""

from xml.sax.saxutils import escape

from verhulst.reporting.equations import GREEK, Typeset

_FONT = '<w:rPr><w:rFonts w:ascii="Cambria Math" w:hAnsi="Cambria Math"/></w:rPr>'
_THIN_SPACE = "\u2009"


def _run(text: str, upright: bool = False) -> str:
    look = "<m:rPr><m:nor/></m:rPr>" * upright
    return f'<m:r>{look}{_FONT}<m:t xml:space="preserve">{escape(text)}</m:t></m:r>'


class Omml(Typeset):
    def letter(self, word: str) -> str:
        letter = GREEK.get(word, word)
        return _run(letter, upright=len(letter) > 1)

    def word(self, word: str) -> str:
        return _run(word, upright=not word[0].isdigit())

    def subscript(self, base: str, index: str) -> str:
        return f"<m:sSub><m:e>{base}</m:e><m:sub>{index}</m:sub></m:sSub>"

    def sign(self, sign: str) -> str:
        if sign == "beside":
            return _run(_THIN_SPACE, upright=True)
        return _run({"times": "×", "minus": "−", "-": "−"}.get(sign, sign))

    def group(self, inner: str) -> str:
        return f"<m:d><m:e>{inner}</m:e></m:d>"

    def fraction(self, above: str, below: str) -> str:
        return f"<m:f><m:num>{above}</m:num><m:den>{below}</m:den></m:f>"

    def power(self, base: str, exponent: str) -> str:
        return f"<m:sSup><m:e>{base}</m:e><m:sup>{exponent}</m:sup></m:sSup>"

    def root(self, inner: str) -> str:
        square = '<m:radPr><m:degHide m:val="1"/></m:radPr><m:deg/>'
        return f"<m:rad>{square}<m:e>{inner}</m:e></m:rad>"
