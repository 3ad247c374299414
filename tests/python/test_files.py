"""Files and pickles."""
import pickle
from pathlib import Path

import pytest
import snugmap
from command import output
from snugmap import Counter, Filter, FormatError, Map, Set, WideMap, WideSet

KINDS = [(Set, [20], [1, 2]), (Map, [20, 3], {1: 7, 2: 0}), (WideSet, [2], [b"ab", b"cd"]),
         (WideMap, [2, 1], {b"ab": b"x", b"cd": b"y"}), (Filter, [0.01], ["a", 2])]


@pytest.mark.parametrize("kind, arguments, content", KINDS)
def test_every_kind_comes_back(tmp_path, kind, arguments, content):
    table, path = kind(*arguments), tmp_path / "table"
    table.update(content)
    table.save(path)
    for again in (kind.load(path), kind.open(str(path)), snugmap.load(path, engine="kick"),
                  snugmap.open(bytes(path)), pickle.loads(pickle.dumps(kind.open(path))),
                  kind.open(path).copy()):
        assert type(again) is kind and len(again) == 2 and all(again.contains_many(list(content)))
        assert kind is Filter or again == table
    with pytest.raises(TypeError, match="read-only"):
        kind.open(path).update(content)


def test_errors_name_the_file(tmp_path):
    path = tmp_path / "table"
    with pytest.raises(FileNotFoundError, match="table"):
        Set.load(path)
    with pytest.raises(FileNotFoundError):
        Set().save(path / "below")
    Map().save(path)
    with pytest.raises(ValueError, match="holds no Set"):
        Set.open(path)
    path.write_bytes(path.read_bytes()[:-1])
    with pytest.raises(FormatError, match="table"):
        Map.load(path)


def test_the_command_shares_its_files(tmp_path):
    path = tmp_path / "table"
    output("build", "-o", path, "--filter", "1e-6", stdin="één\n".encode())
    assert "één" in Filter.open(path) and "twee" not in Filter.open(path)
    output("build", "-o", path, stdin=b"1 2\n3 4\n")
    table = Map.load(path)
    table[2] = 5
    table.save(path)
    assert output("dump", "--sort", path) == b"1\t2\n2\t5\n3\t4\n"


def test_a_pickle_of_the_first_release_loads():
    table = pickle.loads(Path(__file__).with_name("counter.pickle").read_bytes())
    assert (type(table), table.engine, table) == (Counter, "kick", {1: 2, 5: 1})
