"""`hivabm run --animate`: one run as a GIF for slides, and as a page that replays without Python."""

from abm.app.animation.gif import write_gif
from abm.app.animation.recording import record
from abm.app.page import replay_page
from abm.results.folder import OutputFolder
from abm.scenario import Scenario


def write_animation(scenario: Scenario, out: OutputFolder) -> list[str]:
    """Writes animation.gif and animation.html. Gives what the user should know about them."""
    recording, notes = record(scenario)
    out.write_text("animation.html", replay_page(recording))
    write_gif(recording, out.file("animation.gif"))
    return notes
