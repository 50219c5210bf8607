import json

import numpy as np
import pandas as pd
import pytest
from PIL import Image, ImageSequence
from playwright.sync_api import expect
from support import hivabm

pytestmark = pytest.mark.slow


@pytest.fixture(scope="module")
def animated(small, tmp_path_factory):
    out = tmp_path_factory.mktemp("animated")
    assert hivabm("run", small, "--animate", "--runs", 5, "--workers", 1, "--out", out).exit_code == 0
    return out


def test_the_gif_has_a_picture_for_each_step_and_loops(animated):
    with Image.open(animated / "animation.gif") as gif:
        assert gif.info["loop"] == 0
        pictures = [np.asarray(picture.convert("RGB")) for picture in ImageSequence.Iterator(gif)]
    assert len(pictures) == 6 / 0.5 + 1
    curves = [picture[:, picture.shape[1] // 2 :].astype(int) for picture in (pictures[0], pictures[-1])]
    first, last = ((abs(curve - (0xD5, 0x5E, 0)).sum(axis=2) < 40).sum() for curve in curves)
    assert last > 2 * first


def test_the_replay_is_one_file_that_plays_the_first_run(open_page, animated, tmp_path):
    alone = tmp_path / "alone.html"
    alone.write_bytes((animated / "animation.html").read_bytes())
    room = open_page(alone.as_uri(), moving=True, offline=True)
    room["#speed"].select_option("20")
    expect(room["#clock"]).to_have_text("Year 6.0")
    last = pd.read_csv(animated / "series.csv").query("run == 0").iloc[-1]
    expect(room["#chart-key b"].first).to_have_text(f"{last['prevalence']:.1f}%")
    expect(room["#legend b"]).to_have_text([f"{last[state] / 3:.0f}" for state in "SIAT"])
    expect(room["#tally"]).to_contain_text("5 villages")
    room["#people"].press("Enter")
    expect(room["#person"]).to_contain_text("Life so far")
    room["#reset"].click()
    expect(room["#clock"]).to_have_text("Year 0.0")


@pytest.mark.parametrize("name", ["animation.html", "report.html"])
def test_markup_in_a_title_stays_text(open_page, animated, markup, name):
    room = open_page((animated / name).as_uri(), offline=True)
    expect(room["body"]).to_contain_text(markup)
    assert room.page.evaluate("window.ran") is None


def test_a_population_too_large_to_draw_is_sampled_with_a_note(command_line, tmp_path):
    arguments = ("kenya", "--agents", 3000, "--years", 1, "--runs", 1)
    pd.testing.assert_frame_equal(command_line(*arguments, "--animate"), command_line(*arguments))
    (page,) = tmp_path.glob("*/animation.html")
    notes = json.loads(page.with_name("summary.json").read_text(encoding="utf-8"))["notes"]
    assert any("a run of its own with 1,000 people" in note for note in notes)
