"""How wide a text is, in ems, with no font at hand. Each letter is rounded to the nearest of a few widths."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Face:
    widths: dict[str, float]
    other: float

    def width_of(self, text: str) -> float:
        return sum([self.widths.get(letter, self.other) for letter in text])


def _face(groups: dict[float, str], other: float) -> Face:
    return Face({letter: width for width, letters in groups.items() for letter in letters}, other)


# DejaVu Sans, the widest of the fonts in which a chart may be shown.
SANS = _face(
    {
        0.32: "ijlIJ .,·\u00a0\u202f",
        0.41: "frt()/-:;⁰¹²³⁴⁵⁶⁷⁸⁹",
        0.55: "csz–гзсэ⁻",
        0.61: "aekovxyабвеёкотухчьяГРТУ«»",
        0.72: "ABCHKNRUVXZдцъАБВКСХЧЭЯ",
        0.79: "DGOQмыДИЙЛНОПЦ",
        0.88: "wMжфшюМФЫ×≤≥+−=<>",
        1.05: "mW%—№щЖШЩЮ",
    },
    other=0.65,
)
# Times New Roman.
SERIF = _face(
    {
        0.28: "ijlt .,:;/\u00a0\u202f",
        0.36: "frI·()-⁰¹²³⁴⁵⁶⁷⁸⁹",
        0.46: "acesvzавгеёзстьэя",
        0.5: "0123456789–",
        0.66: "EFLPSTZмыБВГЕЁЗРТЧЭЯ",
        0.75: "ABCDGHKNOQRUVXYwжфюАДИЙКЛНОПСУХЦ",
        0.83: "m%шщФ",
        1.0: "MW—№ЖМШЩЫЮ",
    },
    other=0.54,
)
