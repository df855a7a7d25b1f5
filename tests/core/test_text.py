import pytest

from firmflow.core.errors import InputError
from firmflow.core.text import NumberError, decode, find_decimal_mark, parse_number, read_bytes, split_lines


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32"])
def test_unicode_needs_no_guess(encoding):
    text = "node,name\nÉglise,Łódź 水\n"
    decoded = decode(text.encode(encoding))
    assert decoded.text == text
    assert decoded.notes("file") == ()


@pytest.mark.parametrize(
    ("text", "page"),
    [
        ("Église Château 20°C", "cp1252"),
        ("Straße Müller m³/h", "cp1252"),
        ("Depósito Año Almería", "cp850"),
        ("Łódź Świętokrzyska Wałbrzych", "cp1250"),
        ("Насосная станция северного района и главный резервуар города", "cp1251"),
        ("城市供水管网模型 第一水厂 加压泵站 清水池", "gbk"),
        ("配水池から市内への送水管とポンプ場", "cp932"),
    ],
)
def test_code_pages_are_guessed_and_named(text, page):
    decoded = decode(text.encode(page))
    assert decoded.text == text
    assert page in str(*decoded.notes("file"))


def test_utf8_with_pasted_legacy_text_keeps_both():
    decoded = decode("Église,Allée,".encode() + "Hôpital\nChâteau".encode("cp1252"))
    assert decoded.text == "Église,Allée,Hôpital\nChâteau"
    assert "utf-8 and cp1252" in str(*decoded.notes("file"))


def test_lines_break_only_where_an_editor_breaks_them():
    assert split_lines("a\r\nb\rc\nd\fe\x85f\n\ufeffg\0\x1a") == ["a", "b", "c", "d\fe\x85f", "g"]


@pytest.mark.parametrize(
    ("text", "value"),
    [
        ("12", 12), (" 1.5 ", 1.5), ("1,5", 1.5), (".5", 0.5), ("5.", 5), ("+2E-3", 0.002), ("1,5e3", 1500),
        ("\u22124", -4), ("0,125", 0.125), ("1234,567", 1234.567), ("1,234.5", 1234.5), ("1.234,5", 1234.5),
        ("1 234,5", 1234.5), ("1\u00a0234", 1234), ("1'234.5", 1234.5), ("1,234,567", 1234567),
    ],
)  # fmt: skip
def test_numbers(text, value):
    assert parse_number(text) == value


@pytest.mark.parametrize(
    "text", ["", "nan", "inf", "1e999", "1_000", "1.2.3", "12 m", "5%", "1 2", "10²", "-"]
)
def test_what_is_not_a_number(text):
    with pytest.raises(NumberError):
        parse_number(text)


@pytest.mark.parametrize(
    ("text", "with_point", "with_comma"), [("1,234", 1234, 1.234), ("1.234", 1.234, 1234)]
)
def test_three_digits_after_a_separator_need_a_known_mark(text, with_point, with_comma):
    assert (parse_number(text, "."), parse_number(text, ",")) == (with_point, with_comma)
    with pytest.raises(NumberError, match=r"could mean 1234 or 1\.234"):
        parse_number(text)


@pytest.mark.parametrize(
    ("texts", "mark"),
    [
        (["1,200", "2,5"], ","),
        (["1,200", "2.5"], "."),
        (["1.234.567"], ","),
        (["1,200"], None),
        (["1,5", "2.5"], None),
    ],
)
def test_the_decimal_mark_comes_from_unambiguous_numbers(texts, mark):
    assert find_decimal_mark(texts) == mark


def test_files_that_cannot_be_read(tmp_path):
    (tmp_path / "model.inp").write_bytes(b"12345")
    with pytest.raises(InputError, match=r"no such file\. Did you mean 'model\.inp'"):
        read_bytes(tmp_path / "modle.inp")
    with pytest.raises(InputError, match="folder"):
        read_bytes(tmp_path)
    with pytest.raises(InputError, match="larger than the limit"):
        read_bytes(tmp_path / "model.inp", 4)
    assert read_bytes(tmp_path / "model.inp", 5) == b"12345"
