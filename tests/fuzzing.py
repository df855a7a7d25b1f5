"""Seeded damage to input files. FIRMFLOW_FUZZ=50 makes the fuzz tests run 50 times as many cases."""

import os
import random
import re

_AWKWARD = (
    b"", b"0", b"-0", b"-1", b"nan", b"inf", b"1e29", b"1e-29", b"1e999", b"1e-320", b"1,200", b"1.2.3", b"1:",
    b":", b"*", b'"', b'""', b'" "', b"'", b"[", b"]", b"[END]", b";", b",", b"\t", b"\n", b"\r", b"\0", b"#",
    b"\xff\xfe", b"\xe9", b"\xc2\xb2", b"\xd9\xa3", b"\xc2\xa0", b"9" * 400, b"PM", b"sep=", b'="',
)  # fmt: skip


def damaged(data, count):
    """Copies of `data`, each with a few words, lines or bytes changed. The n-th is the same in every run."""
    for seed in range(count * int(os.environ.get("FIRMFLOW_FUZZ", "1"))):
        chance = random.Random(seed)
        copy = data
        for _ in range(chance.choice((1, 1, 2, 5))):
            copy = chance.choice((_change_word, _change_word, _change_word, _move_line, _change_bytes))(
                copy, chance
            )
        yield copy


def _change_word(data, chance):
    parts = re.split(rb'([\s,;<>"]+)', data)
    words = parts[::2]
    parts[2 * chance.randrange(len(words))] = chance.choice(chance.choice((_AWKWARD, words)))
    return b"".join(parts)


def _move_line(data, chance):
    lines = data.split(b"\n")
    line = lines.pop(chance.randrange(len(lines)))
    for _ in range(chance.randrange(3)):
        lines.insert(chance.randint(0, len(lines)), line)
    return b"\n".join(lines)


def _change_bytes(data, chance):
    start = chance.randint(0, len(data))
    end = start + chance.choice((0, 1, 8, len(data)))
    return data[:start] + chance.randbytes(chance.randrange(4)) + data[end:]
