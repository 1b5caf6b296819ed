"""The Russian catalogue, `ru.po`, and numbers and dates as each language writes them."""
