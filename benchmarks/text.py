"""How fast terms are read and written in each format, beside the standard library on the same data."""

import argparse
import gc
import io
import json
import random
import time
from xml.etree import ElementTree

from measuring import print_header, print_row

from stratagem.formats.pieces import cut_into_pieces
from stratagem.formats.term_files import read_inputs, write_result

WORDS = ["alpha", "beta gamma", "naïve", "a longer piece of text", 'a "quoted" word', "x < y", "delta", "pi"]


def tree(rng, size):
    if size <= 1:
        return rng.choice([f"Var(v{rng.randrange(300)})", f"Num({rng.randrange(1000)})", "Nil"])
    left = rng.randrange(1, size)
    return f"{rng.choice(['Add', 'Mul', 'Let', 'App'])}({tree(rng, left)}, {tree(rng, size - left)})"


def formula(rng, size):
    if size <= 1:
        return rng.choice([f"x{rng.randrange(50)}", str(rng.randrange(100)), "-y"])
    left = rng.randrange(1, size)
    text = f"{formula(rng, left)} {rng.choice('+-*/')} {formula(rng, size - left)}"
    return f"({text})" if rng.random() < 0.4 else text


def string(rng):
    return json.dumps(f"{rng.choice(WORDS)} {rng.randrange(10**5)}", ensure_ascii=False)


def record(rng):
    fields = {
        "id": rng.randrange(10**7),
        "name": f"{rng.choice(WORDS)} {rng.randrange(10**4)}",
        "price": rng.randrange(10**5) / 100,
        "tags": rng.sample(WORDS, 2),
        "owner": {"age": rng.randrange(99), "active": rng.random() < 0.5, "team": None},
    }
    return json.dumps(fields, ensure_ascii=False)


def element(rng):
    item = ElementTree.Element("item", id=str(rng.randrange(10**7)), kind=rng.choice(WORDS))
    ElementTree.SubElement(item, "name").text = f"{rng.choice(WORDS)} {rng.randrange(10**4)}"
    ElementTree.SubElement(item, "price", currency="EUR").text = str(rng.randrange(10**5) / 100)
    return ElementTree.tostring(item, "unicode")


def listed(items):
    return "[" + ", ".join(items) + "]"


def annotated(rng):
    return f"Id(v{rng.randrange(300)}){{Pos({rng.randrange(5000)}, {rng.randrange(80)})}}"


# The format and the text of each input. An `n` of 10,000 gives about a megabyte.
INPUTS = {
    "A tree with little sharing": ("term", lambda rng, n: tree(rng, 7 * n)),
    "The same as ATerm": ("aterm", lambda rng, n: tree(rng, 7 * n).replace(" ", "")),
    "A deep term": ("term", lambda rng, n: "Succ(" * 15 * n + "Z" + ")" * 15 * n),
    "A list of numbers": ("term", lambda rng, n: listed(str(rng.randrange(10**6)) for _ in range(12 * n))),
    "A list of strings": ("term", lambda rng, n: listed(string(rng) for _ in range(5 * n))),
    "Annotations": ("aterm", lambda rng, n: listed(annotated(rng) for _ in range(4 * n))),
    "A small term on each line": ("term", lambda rng, n: "\n".join(tree(rng, 3) for _ in range(3 * n))),
    "Infix operators": ("term", lambda rng, n: "\n".join(formula(rng, 20) for _ in range(n))),
    "A JSON document": ("json", lambda rng, n: listed(record(rng) for _ in range(n))),
    "JSON Lines": ("json", lambda rng, n: "\n".join(record(rng) for _ in range(n))),
    "XML": ("xml", lambda rng, n: "<all>" + "\n".join(element(rng) for _ in range(n)) + "</all>"),
}


def seconds(function, *arguments):
    """The least CPU time of three calls. The terms of one call are freed before the next, which must make them anew."""
    best = float("inf")
    for _ in range(3):
        gc.collect()
        started = time.process_time()
        result = function(*arguments)
        best = min(best, time.process_time() - started)
        del result
    return best


def read(data, format_):
    return [term for _, term in read_inputs("input", data, format_)]


def write(terms, format_):
    return [write_result(term, format_) for term in terms]


def peer_seconds(data, format_):
    """What the standard library takes to read and to write the data. It shares nothing, and is mostly C."""
    if format_ == "xml":
        root = ElementTree.fromstring(data)
        return seconds(ElementTree.fromstring, data), seconds(ElementTree.tostring, root, "unicode")
    lines = data.splitlines()
    values = [json.loads(line) for line in lines]
    return seconds(lambda: list(map(json.loads, lines))), seconds(lambda: list(map(json.dumps, values)))


def reading_and_writing(size):
    print_header("Input", "MB", "Read, MB/s", "Times the peer's time", "Write, MB/s", "Times the peer's time")
    for name, (format_, make) in INPUTS.items():
        data = make(random.Random(1), size).encode()
        ours = seconds(read, data, format_), seconds(write, read(data, format_), format_)
        peers = peer_seconds(data, format_) if format_ in ("json", "xml") else (None, None)
        cells = [name, len(data) / 1e6]
        for own, peer in zip(ours, peers, strict=True):
            cells += [len(data) / 1e6 / own, own / peer if peer else "no peer"]
        print_row(cells)


def pieces_in(data, format_):
    return sum(1 for _ in cut_into_pieces(io.BytesIO(data), "input", format_))


def cutting(size):
    """Each input is repeated, so that there are many terms, and many pieces."""
    print_header("Input, 20 times over", "MB", "Pieces", "Cut, MB/s", "Times the time of `readlines`")
    for name, (format_, make) in INPUTS.items():
        if format_ != "xml":
            data = (make(random.Random(1), size) + "\n").encode() * 20
            own, peer = (
                seconds(pieces_in, data, format_),
                seconds(lambda text: io.BytesIO(text).readlines(), data),
            )
            print_row(
                [name, len(data) / 1e6, pieces_in(data, format_), round(len(data) / 1e6 / own), own / peer]
            )


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--size", type=int, default=10_000, help="10,000 gives inputs of about a megabyte")
    gc.set_threshold(20_000_000, 50, 100)  # as `strat` sets it
    size = parser.parse_args().size
    reading_and_writing(size)
    cutting(size)
