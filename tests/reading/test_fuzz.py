"""A damaged file gives a table or an `InputError`, and never another failure or a hang."""

import faulthandler
import io
import os
import random
import re
import sys
import zipfile

from written import written

import verhulst as vh

SEEDS = int(os.environ.get("VERHULST_SEEDS", 80))
HANG_SECONDS = 60  # a thousand times what a case takes, so that only a hang reaches it
TOKENS = [
    *(bytes([mark]) for mark in b"\t\n\r ,;\"'#<>:.-0\xff"),
    *b"1e999 NA A1 H12 Time Well 0:00:00 25:61 2020-02-30 1900-01-01 Q5 <1 >9 5k".split(),
    b"9999-12-31",
    *b"0001 0000-01-01 99999999999999999999 \xc2\xb2 \xd9\xa3 Year Month date Plate: ~End".split(),
    *(b"<table>", b"</tr>", b'<td rowspan="999999" colspan="9999">', b"<![", b"<Row>", b"&e;"),
]


def mutated(chance, content):
    if content.startswith(b"PK") and chance.random() < 0.8:
        source, packed = zipfile.ZipFile(io.BytesIO(content)), io.BytesIO()
        target = chance.choice([name for name in source.namelist() if "worksheets/" in name])
        with zipfile.ZipFile(packed, "w") as copy:
            for name in source.namelist():
                part = source.read(name)
                copy.writestr(name, mutated(chance, part) if name == target else part)
        return packed.getvalue()
    for _ in range(chance.choice([1, 1, 2, 6])):
        # Whole lines and cells are the units that get past the first checks.
        parts = re.split(
            chance.choice([rb"(?<=\n)", rb"([\t\n,;<>])", rb"([\t\n,;<>])", rb"(\d+)"]), content
        )
        at, other = (int(len(parts) * chance.random() ** 2) for _ in range(2))
        change = chance.randrange(7)
        if change < 3:
            parts[at] = chance.choice(TOKENS)
        elif change == 3:
            del parts[at : at + chance.choice([1, 2, 10, len(parts)])]
        elif change == 4:
            parts.insert(at, parts[other] * chance.choice([1, 2, 300]))
        elif change == 5:
            parts[at], parts[other] = parts[other], parts[at]
        else:
            new = chance.choice([b"", *TOKENS])
            parts = [new if part == parts[at] else part for part in parts]
        content = b"".join(parts)
    return content


def failure(seed):
    content = mutated(random.Random(seed), written(seed // 4)[0])
    faulthandler.dump_traceback_later(HANG_SECONDS, exit=True, file=sys.__stderr__)
    try:
        table = vh.read(io.BytesIO(content))
        assert len(table) > 0
        assert table[["series", "t", "value"]].notna().all(axis=None)
    except vh.InputError:
        pass
    except Exception as error:
        return error
    finally:
        faulthandler.cancel_dump_traceback_later()
    return None


def test_damaged_files():
    assert {seed: error for seed in range(SEEDS) if (error := failure(seed))} == {}
