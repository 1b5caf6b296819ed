"""Ranking the sections of a pipeline."""

import risklib
from tests.support import cli


def test_ranking_sections(tmp_path):
    (tmp_path / "s.csv").write_text("Участок;Риск\nа;0\nб;29e-6\nв;30e-6\nг;80e-6\nд;97e-6\nе;1e-4\n", "cp1251")
    rows = cli("sections", tmp_path / "s.csv", "--background", "1,94·10⁻⁶", "--json").json["rows"]
    assert [row["by_range"] for row in rows] == ["extreme", "high", "high", "medium", "low", "low"]
    assert [row["by_background"] for row in rows] == ["extreme", "high", "high", "high", "high", "low"]
    assert "чрезвычайно высокая" in cli("sections", tmp_path / "s.csv", "--lang", "ru").ok().out
    assert risklib.rank_sections({"a": 1}, 2) == [
        {"section": "a", "risk": 1, "by_range": None, "by_background": "medium"}
    ]
