"""The printed tables against the regulations' own text."""

import re

import pytest

# Edition and table → the words between which the text prints it.
PLACES = {
    ("order-331", "table 1"): ("Нефтегазодобывающая промышленность -4", "1 Только для"),
    ("order-331", "table 2"): ("нефтепродуктообеспечение\n", "Таблица N 3"),
    ("order-331", "table 3"): ("RГЛ 195", "Таблица N 4"),
    ("order-331", "table 9"): ("Риск смерти от всех причин", "[…]3 Текст"),
    ("draft-2015", "appendix 2"): ("Нефтедобывающая промышленность", "Приложение №3"),
    ("draft-2015", "appendix 3"): ("<i>R_{ГЛ}</i>", "Приложение №4"),
    ("draft-2015", "table 2-2"): ("Риск смерти от всех причин", "(№) СТАДИЯ"),
}


@pytest.mark.parametrize(("edition", "table"), PLACES)
def test_every_printed_number_is_kept(bundled, shared, edition, table):
    file = {"order-331": "order-331-2023.txt", "draft-2015": "draft-2015.txt"}[edition]
    text = (shared / "regulations" / file).read_text("utf-8")
    start, end = PLACES[edition, table]
    part = text[text.index(start) : text.index(end, text.index(start))]
    part = re.sub(r"\([^)]*\)|(?<=[а-я]) [12](?= -)|\+/-", "", part)
    theirs = [float(n.replace(" ", "").replace(",", ".")) for n in re.findall(r"(?:- ?)?\d+(?:,\d+)?", part)]
    ours = [r["printed_value"] for r in bundled.rows("printed") if (r["edition"], r["printed_in"]) == (edition, table)]
    assert sorted(ours) == sorted(theirs) if table == "table 2" else ours == theirs
