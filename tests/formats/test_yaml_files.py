import pytest

from jointsense.core.errors import InputError
from jointsense.formats.yaml_files import read_yaml, read_yaml_with_lines


def test_yaml_keeps_serials_and_reads_numbers(tmp_path):
    text = "ids: [00342512, 64E01234, 01, 5778, 1:30]\n"
    text += "base: &b\n  beta: 1e-3\n  on: yes\nnew:\n  <<: *b\n  beta: .5\n"
    (tmp_path / "a.yaml").write_text(text, encoding="utf-16")
    content, lines = read_yaml_with_lines(tmp_path / "a.yaml")
    assert content == {
        "ids": ["00342512", "64E01234", "01", 5778, "1:30"],
        "base": {"beta": 0.001, "on": True},
        "new": {"beta": 0.5, "on": True},
    }
    assert lines["base", "on"] == 4


ALIASES = "a0: &a0 x\n" + "".join(f"a{n + 1}: &a{n + 1} [{f'*a{n},' * 9}]\n" for n in range(12))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("a: 1\nb: 2\na: 3", "line 3: 'a' is also on line 1"),
        ("a:\n\tb: 1", "line 2.*not tabs"),
        ('model: "C:\\Users\\me"', "Windows path"),
        ("a: !!python/name:os.getcwd ''", "not allowed"),
        ("a: “walk”", "curly quotes"),
        (ALIASES, "past the limit"),
        ("a: &a [*a]", "past the limit"),
        ("[" * 5000, "past the limit"),
    ],
    ids=range(8),
)
def test_bad_yaml(tmp_path, text, message):
    (tmp_path / "a.yaml").write_text(text, encoding="utf-8")
    with pytest.raises(InputError, match=message):
        read_yaml(tmp_path / "a.yaml")
