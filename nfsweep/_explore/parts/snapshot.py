"""Save the plots of a page as one picture, with its parameters written under them."""

from typing import Any

from bokeh.models.callbacks import CustomJS
from bokeh.models.widgets.buttons import Button

from nfsweep import __version__

# The browser does it alone, so the picture is what the visitor sees, and no file is written here.
_SAVE = """
const plots = areas.flatMap(area => [...area.references()])
    .filter(each => each.type == "Figure" && each.name != "sketch")
    .map(each => cb_context.index.find_one(each).export("png", true).canvas)
const ratio = devicePixelRatio, line = 18 * ratio, canvas = document.createElement("canvas")
const width = Math.max(...plots.map(plot => plot.width)) + line
const pen = canvas.getContext("2d"), font = `${13 * ratio}px sans-serif`
let x = 0, y = 0, bottom = 0
const places = plots.map(plot => {
    if (x + plot.width > width) [x, y] = [0, bottom]
    bottom = Math.max(bottom, y + plot.height)
    x += plot.width
    return [plot, x - plot.width, y]
})
pen.font = font
const lines = cb_obj.origin.tags.flatMap(text => text.split(/(?<=, )/).reduce((done, part) => {
    const fits = done.length && pen.measureText(done.at(-1) + part).width < width - 2 * line
    return fits ? [...done.slice(0, -1), done.at(-1) + part] : [...done, part]
}, []))
Object.assign(canvas, {width, height: bottom + (lines.length + 1) * line})
Object.assign(pen, {font, fillStyle: "white"}).fillRect(0, 0, canvas.width, canvas.height)
places.forEach(place => pen.drawImage(...place))
pen.fillStyle = "black"
lines.forEach((text, i) => pen.fillText(text, line, bottom + (i + 1) * line, width - 2 * line))
const link = {download: "nfsweep.png", href: canvas.toDataURL("image/png")}
Object.assign(document.createElement("a"), link).click()
"""


class Snapshot:
    def __init__(self) -> None:
        self.button = Button(name="save", label="Save picture")

    def of(self, areas: list[Any]) -> None:
        """The parts of the page whose plots it saves."""
        self.button.js_on_click(CustomJS(args={"areas": areas}, code=_SAVE))

    def describe(self, *lines: str) -> None:
        self.button.tags = [*filter(None, lines), f"nfsweep {__version__}"]
