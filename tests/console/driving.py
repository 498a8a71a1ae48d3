"""The console as a test sees it: by roles and names, as a screen reader would."""

from urllib.parse import urlencode

# The console polls at once when its tab comes back into view. This spares tests its 2 s waits.
RETURN_TO_TAB = "document.dispatchEvent(new Event('visibilitychange'))"


class Console:
    def __init__(self, page, service):
        self.page, self.service = page, service
        self.faults, self.urls = [], []
        page.on("pageerror", lambda error: self.faults.append(error.stack))
        page.on("console", self._on_message)
        page.on("request", lambda request: self.urls.append(request.url))

    def _on_message(self, message):
        if message.type == "error" and not message.text.startswith("Failed to load resource"):
            self.faults.append(message.text)

    def open(self, network=None, *, hurried=True, **selection):
        """Follow a link like the one that the demo prints."""
        fields = {"token": self.service.token} | ({"network": network} if network else {})
        self.page.goto(f"{self.service.url}/#{urlencode(fields | selection)}")
        if hurried:
            self.page.evaluate(f"setInterval(() => {RETURN_TO_TAB}, 250)")

    def show(self, network, snapshot, **options):
        """Have the snapshot planned, open it, and return the plan."""
        self.service.load(network, snapshot)
        plan = self.service.plan(network)
        self.open(network, **options)
        self.page.get_by_text(f"Version {plan['version']}, as at").wait_for()
        return plan

    def role(self, role, name):
        return self.page.get_by_role(role, name=name, exact=True)

    def button(self, name):
        return self.role("button", name)

    def tile(self, name):
        return self.role("group", name)

    def rows(self, table):
        return self.role("table", table).locator("tbody tr")

    def cells(self, table):
        """The text of each row's cells, once there is a row."""
        self.rows(table).first.wait_for()
        read = "rows => rows.map(row => [...row.cells].map(cell => cell.textContent))"
        rows = self.rows(table).evaluate_all(read)
        return [[cell.replace("\xa0", " ") for cell in row] for row in rows]

    @property
    def details(self):
        return self.role("region", "Details")

    @property
    def chosen(self):
        return self.details.get_by_role("heading", level=2)

    @property
    def dialog(self):
        return self.page.get_by_role("dialog")

    @property
    def map(self):
        return self.page.get_by_role("application")

    def find(self, name):
        self.role("combobox", "Find an AP or a device").fill(name)
        self.page.keyboard.press("Enter")

    def call(self, module, body, argument=None):
        """Run `body` in the page, with a script of the console as `it` and `given` to hand."""
        if not self.page.url.startswith(self.service.url):
            self.page.goto(self.service.url)
        load = f"const it = await import('/console/scripts/{module}.js');"
        return self.page.evaluate(f"async (given) => {{ {load} {body} }}", argument)
