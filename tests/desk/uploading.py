"""A user of the /files pages, without a browser."""

import html
import re
from functools import cached_property


class Visit:
    """One upload's page. It is fetched when it is looked at, since each new state of it costs a validation."""

    def __init__(self, client, name, data):
        self.client = client
        file = name, data if isinstance(data, bytes) else data.encode()
        self.path = client.post("/files", files=[("files", file)], follow_redirects=False).headers["location"]
        self.address = self.path

    @cached_property
    def page(self):
        page = self.client.get(self.address)
        assert page.status_code == 200, page.text.partition("<main")[2]
        return page

    def answer(self, do, **fields):
        taken = self.client.post(f"{self.path}/answer", data={"do": do, **fields}, follow_redirects=False)
        assert taken.status_code == 303, taken.text.partition("<main")[2]
        self.address = taken.headers["location"]
        vars(self).pop("page", None)
        return self

    def confirm_all(self):
        while subject := self.field("subject"):
            self.answer("confirm", subject=subject)
        return self

    def look(self, query=""):
        self.page = self.client.get(f"{self.path}?{query}")
        return self

    def store(self, **fields):
        self.page = self.client.post(
            f"{self.path}/store", data={"token": self.field("token"), "remember": "1"} | fields
        )
        return self

    def field(self, name):
        found = re.search(rf'name="{name}" value="([^"]*)"', self.page.text)
        return html.unescape(found[1]) if found else ""

    @property
    def text(self):
        main = self.page.text.partition("<main")[2]
        return " ".join(html.unescape(re.sub(r"<[^>]+>", " ", main)).split())

    def cells(self, state):
        """The texts of the sheet's cells that are in this state."""
        found = re.findall(rf'<td data-column="\d+" class="{state}\b[^>]*>([^<]*)', self.page.text)
        return [html.unescape(text).strip() for text in found]
