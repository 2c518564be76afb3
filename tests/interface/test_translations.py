import ast
import string

import pytest

from alcance.interface.text import format_number, list_some, tr, translations
from tools.translations import all_texts, marked_texts, source_files

PORTUGUESE = translations("pt_BR")


def placeholders(text):
    return {(name, spec) for _, name, spec, _ in string.Formatter().parse(text) if name}


def test_every_text_is_translated():
    assert [text for text in all_texts() if not PORTUGUESE.get(text)] == []


def test_no_translation_outlives_its_text():
    assert PORTUGUESE.keys() - set(all_texts()) == set()


def test_translations_keep_their_placeholders():
    assert [text for text, other in PORTUGUESE.items() if placeholders(text) != placeholders(other)] == []


def test_no_text_is_put_together_before_it_is_translated():
    built = (ast.JoinedStr, ast.BinOp)
    assert [
        f"{file}:{text.lineno}"
        for file in source_files()
        for text in marked_texts(file)
        if isinstance(text, built)
    ] == []


def test_no_error_or_log_line_bypasses_translation():
    speakers = {
        "log",
        "warn",
        "pushInfo",
        "pushWarning",
        "InputError",
        "InfeasibleError",
        "DownloadError",
        "TimeLimitError",
        "AlcanceError",
        "QgsProcessingException",
    }
    bare = [
        f"{file}:{node.lineno}"
        for file in source_files()
        for node in ast.walk(ast.parse(file.read_text(encoding="utf-8")))
        if isinstance(node, ast.Call)
        and getattr(node.func, "id", getattr(node.func, "attr", "")) in speakers
        and node.args
        and any(
            isinstance(part, ast.Constant) and len(str(part.value).split()) > 1
            for part in getattr(node.args[0], "values", node.args[:1])
        )
    ]
    assert bare == []


@pytest.mark.parametrize(
    ("language", "expected"),
    [("en", ["1,234,567", "0.5", "12.3%"]), ("pt_BR", ["1.234.567", "0,5", "12,3%"])],
)
def test_numbers_follow_the_language(monkeypatch, language, expected):
    monkeypatch.setenv("ALCANCE_LANGUAGE", language)
    assert [format_number(1234567), format_number(0.5), format_number(0.1234, ".1%")] == expected


def test_braces_in_a_users_text_stay_text():
    assert tr("Error: {message}", message="{0.__class__}") == "Error: {0.__class__}"


def test_a_long_list_is_cut_short():
    assert list_some(range(8), most=3) == "0, 1, 2 and 5 more"
