"""A document as LaTeX that compiles as it stands. Its body needs only amsmath and
graphicx, so it can be pasted into a paper."""

import logging
import re
import textwrap
import unicodedata
from collections.abc import Mapping, Sequence
from pathlib import Path

from verhulst.common import terms
from verhulst.common.text import printable
from verhulst.reporting import equations
from verhulst.reporting.document import (
    Block,
    Code,
    Document,
    Equation,
    Heading,
    Numeric,
    Paragraph,
    Picture,
    Points,
    Symbol,
    Table,
)
from verhulst.reporting.writers.pictures import picture_paths, save_with_pictures

_PREAMBLE = r"""\documentclass[11pt]{article}
\usepackage[a4paper,margin=22mm]{geometry}
\usepackage{amsmath,graphicx,iftex}
\ifPDFTeX
  \IfFileExists{lmodern.sty}{\usepackage[T1]{fontenc}\usepackage{lmodern}}{}
\fi
\setlength{\parindent}{0pt}
\setlength{\parskip}{0.6em}
\setlength{\emergencystretch}{3em}
"""
_FONTS = ("WenQuanYi Micro Hei", "PingFang SC", "Microsoft YaHei", "Noto Sans CJK SC")
_NAMED = {
    "\\": "backslash",
    "~": "asciitilde",
    "^": "asciicircum",
    "<": "less",
    ">": "greater",
    "|": "bar",
    "°": "degree",
    "µ": "mu",
    "€": "euro",
    "£": "sterling",
}
_MATHS = {
    "±": r"\pm",
    "×": r"\times",
    "−": "-",
    "∞": r"\infty",
    "⁻": "{}^-",
    "·": r"\cdot",
    "≤": r"\le",
    "≥": r"\ge",
    "≈": r"\approx",
    "√": r"\surd",
}
_MATHS |= {letter: f"\\{name}" for name, letter in terms.GREEK.items()} | {"ο": "o", "Δ": r"\Delta"}
_MATHS |= {chr(ord("₀") + digit): f"{{}}_{digit}" for digit in range(10)}
_MATHS |= {raised: f"{{}}^{digit}" for digit, raised in enumerate("⁰¹²³⁴⁵⁶⁷⁸⁹")}
_ESCAPES = (
    {sign: f"\\{sign}" for sign in "&%$#_{}"}
    | {sign: f"\\text{name}{{}}" for sign, name in _NAMED.items()}
    | {sign: f"${command}$" for sign, command in _MATHS.items()}
    # Brackets and stars would be read as arguments of the line break or item before them.
    | {
        "[": "{[}",
        "]": "{]}",
        "*": "{*}",
        "`": r"\`{}",
        "–": "--",
        "—": "---",
        "…": r"\dots{}",
        "’": "'",
        "‘": "`",
    }
)
_LONGEST_CELL, _LEAST_HEAD, _LINES_A_PAGE = 32, 14, 44


def save(document: Document, path: Path) -> None:
    paths = picture_paths(document, path, "pdf")
    title = rf"\begin{{center}}\Large {_text(document.title)}\end{{center}}"
    body = "\n\n".join([title, *(_block(block, paths) for block in document.blocks)])
    text = f"{_PREAMBLE}{_other_scripts(body)}\\begin{{document}}\n\n{body}\n\n\\end{{document}}\n"
    save_with_pictures(document, text, path, "pdf")


def _is_foreign(character: str) -> bool:
    """Whether pdfLaTeX's usual fonts may lack it."""
    base, *marks = list(unicodedata.normalize("NFD", character))
    accented = (
        base.isascii()
        and len(marks) == 1
        and marks[0] in "\u0300\u0301\u0302\u0303\u0308\u030a\u030c\u0327"
        and ord(character) < 0x180
    )
    return not (character.isascii() or accented or character in "ßæÆøØłŁ")


def _other_scripts(body: str) -> str:
    """Under pdfLaTeX such a character prints as its code; XeLaTeX and LuaLaTeX find it a font."""
    codes = sorted({f"{ord(each):04X}" for each in body if _is_foreign(each)})
    if not codes:
        return ""
    logging.getLogger("verhulst").warning(
        "Some names are not in the Latin script: compile with xelatex to show them."
    )
    lines = [r"\newcommand{\otherscript}{}", r"\ifPDFTeX"]
    lines += [rf"  \DeclareUnicodeCharacter{{{code}}}{{{{[}}U+{code}{{]}}}}" for code in codes]
    lines += [r"\else", r"  \usepackage{fontspec}"]
    lines += [
        rf"  \IfFontExistsTF{{{font}}}{{\renewcommand{{\otherscript}}{{\fontspec{{{font}}}}}}}{{}}"
        for font in _FONTS
    ]
    return "\n".join([*lines, "\\fi\n"])


def _text(text: str) -> str:
    plain = unicodedata.normalize("NFC", printable(text))
    escaped = "".join(
        _ESCAPES.get(each, each) for each in plain.replace("--", "-\0-").replace("--", "-\0-")
    )
    escaped = re.sub(r'"([^"]*)"', r"``\1''", escaped.replace("\0", "{}"))
    return re.sub(
        r"[^\x00-\x7f]+",
        lambda run: rf"{{\otherscript {run[0]}}}" if any(map(_is_foreign, run[0])) else run[0],
        escaped,
    )


def _cell(cell: str) -> str:
    if isinstance(cell, Numeric):
        return "".join(
            _text(text) + f"$^{{{power.replace('−', '-')}}}$" * bool(power)
            for text, power in cell.parts
        )
    if isinstance(cell, Symbol) and (parts := terms.symbol(cell)):
        letter, index = parts
        return f"${_MATHS.get(letter, letter)}" + rf"_{{\mathrm{{{index}}}}}" * bool(index) + "$"
    return _text(cell)


def _block(block: Block, paths: Mapping[str, str]) -> str:
    match block:
        case Heading(text):
            return rf"\section*{{{_text(text)}}}"
        case Paragraph(text, lead):
            return rf"\textbf{{{_text(text)}}}" if lead else _text(text)
        case Points(items):
            lines = [
                r"\item " + (rf"\textbf{{{_text(label)}:}} " if label else "") + _text(text)
                for label, text in items
            ]
            return "\n".join([r"\begin{itemize}", *lines, r"\end{itemize}"])
        case Equation():
            return (
                rf"\begin{{equation}} {equations.write(block, equations.Latex())} \end{{equation}}"
            )
        case Table():
            return _table(block)
        case Picture(name, _, caption, wide):
            size = rf"width={1 if wide else 0.66}\linewidth,height=0.85\textheight,keepaspectratio"
            image = rf"\includegraphics[{size}]{{{paths[name]}}}"
            return _together([image, _caption("figure", caption)])
        case Code(text):
            typed = "".join(
                r"\textquotesingle{}"
                if c == "'"
                else "-{}"
                if c == "-"
                else _text(c) + r"\allowbreak{}" * (c == "/")
                for c in printable(text)
            )
            return rf"\begin{{flushleft}}\small\ttfamily {typed}\end{{flushleft}}"


def _table(table: Table) -> str:
    """In parts that each fit a page, shrunk if they are too wide for it."""
    lengths = [
        max((len(row[j]) for row in table.rows), default=0) for j in range(len(table.header))
    ]
    wraps = [
        side == "left" and n > _LONGEST_CELL for side, n in zip(table.sides, lengths, strict=True)
    ]
    columns = "".join(
        "p{15em}" if wrap else side[0] for side, wrap in zip(table.sides, wraps, strict=True)
    )

    def written(row: Sequence[str]) -> str:
        cells = [
            r"\raggedright " * wrap + _cell(cell) for cell, wrap in zip(row, wraps, strict=True)
        ]
        return " & ".join(cells) + r" \tabularnewline"

    # A row takes a line for each width of a wrapping cell.
    parts: list[list[str]] = [[]]
    lines = 0
    for row in table.rows:
        height = 1 + max(map(len, row)) // _LONGEST_CELL
        if lines + height > _LINES_A_PAGE and parts[-1]:
            parts, lines = [*parts, []], 0
        parts[-1].append(written(row))
        lines += height
    head = [
        r"\resizebox{\ifdim\width>\linewidth\linewidth\else\width\fi}{!}{\small",
        rf"\begin{{tabular}}{{{columns}}}",
    ]
    titles = map(_column_head, table.header, table.sides, lengths)
    head += [r"\hline", " & ".join(titles) + r" \tabularnewline", r"\hline"]
    parts = [[*head, *rows, r"\hline", r"\end{tabular}}"] for rows in parts]
    parts[0].insert(0, _caption("table", table.caption))
    parts[-1] += [rf"\par\smallskip{{\small {_text(table.note)}\par}}"] * bool(table.note)
    return "\n\n".join(map(_together, parts))


def _column_head(text: str, side: str, longest: int) -> str:
    """On several lines if it is longer than the cells below it."""
    lines = textwrap.wrap(text, max(longest, _LEAST_HEAD), break_long_words=False)
    if len(lines) < 2 or isinstance(text, Symbol):
        return _cell(text)
    stacked = r"\\".join(map(_text, lines))
    return rf"\begin{{tabular}}[b]{{@{{}}{side[0]}@{{}}}}{stacked}\end{{tabular}}"


def _caption(counter: str, text: str) -> str:
    """On LaTeX's own counter, so that a part pasted into a paper takes its number there."""
    label = rf"\textbf{{{counter.title()}~\the{counter}.}}"
    step = rf"\par\smallskip\refstepcounter{{{counter}}}"
    return rf"{step}{{\small {label} {_text(text)}\par}}\smallskip"


def _together(lines: list[str]) -> str:
    """Kept on one page."""
    opening = r"\medskip\noindent\begin{minipage}{\linewidth}\centering"
    return "\n".join([opening, *lines, r"\end{minipage}\medskip"])
