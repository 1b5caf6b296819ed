"""Each line of sentences.txt offers what it is labelled with, and nothing else."""

from pathlib import Path

import pytest

from risklib.catalogue.load import load_catalogue
from risklib.pipeline.ingest.prose.find import find_in
from risklib.pipeline.ingest.prose.paragraphs import TextLine, paragraphs_of

SECTORS = {
    "P": "oil_gas_production",
    "R": "refining",
    "C": "petrochemical",
    "S": "refining_and_supply",
    "G": "gas_distribution",
    "T": "trunk_pipelines",
    "-": "",
}
CATALOGUE = load_catalogue()


def labelled(path):
    for line in path.read_text("utf-8").splitlines():
        if line and not line.startswith("#"):
            text, labels = line.split(" =>")
            parts = [label.split() for label in labels.split(";") if label.strip()]
            yield (
                text,
                {(part[0] == "?", part[-4], SECTORS[part[-3]], int(part[-2]), float(part[-1])) for part in parts},
            )


def read(text, **given):
    return find_in(paragraphs_of(map(TextLine, text.split("¶")), False), CATALOGUE, **given)


def offered(text, **given):
    return {(*offer.key, offer.value) for offer in read(text, **given).offers}


CASES = list(labelled(Path(__file__).with_name("sentences.txt")))


@pytest.mark.parametrize(("text", "expected"), CASES, ids=range(len(CASES)))
def test_a_text_offers_what_it_is_labelled_with(text, expected):
    found = read(text)
    assert {(*one.key, one.value) for one in found.offers} == {one[1:] for one in expected if not one[0]}, text
    assert {(*one.key, one.value) for one in found.suggestions} >= {one[1:] for one in expected if one[0]}, text


@pytest.mark.parametrize("number", ["№ 12", "№12", "№ 12-бис", "№ К-12", "№ 12/3", "№№ 12, 15 и 17"])
def test_a_number_of_a_well_or_a_document_is_no_figure(number):
    found = read(
        f"Объекты нефтегазодобывающей промышленности¶В 2019 году при аварии на скважине {number} погибли 2 человека."
    )
    assert {one.value for one in (*found.offers, *found.suggestions)} == {2}
