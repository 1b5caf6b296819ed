"""What any refresh on this stack must pay: the imports, and a flow on Prefect's temporary server."""

import great_expectations  # noqa: F401
import pandera.pandas  # noqa: F401
from prefect import flow


@flow
def nothing() -> None:
    pass


if __name__ == "__main__":
    nothing()
