"""The regulator's pages, written once for the desk and for `serve`: the figures, the draft, decisions and impact."""

from fastapi import APIRouter

from risklib.web.regulator import edition_tabs, release_tabs

router = APIRouter(include_in_schema=False)
router.include_router(release_tabs.router)
router.include_router(edition_tabs.router)
