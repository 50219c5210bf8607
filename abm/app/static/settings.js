// The sliders, built from the scenario's own descriptions, and the switch for the ladder's rungs.

import { choicesFor, fromTheStart, valueAt } from "./choices.js";
import { byId, element, fill, onPress, press } from "./dom.js";

const RUNGS = {
  mixed: "Everyone is average, and anyone may meet anyone: the equations' own world, with chance.",
  attributes: "Adds each person's own attributes, which now set their rates.",
  activity: "Adds differences in how many contacts people have.",
  network: "Adds lasting partnerships: HIV passes only between partners.",
};
const WORTH_A_SEARCH = 14; // Parameters.

/** A slider that is pushed to its end grows, until the end is the parameter's own. */
function reachFor({ reach, high }, value) {
  while (reach > 0 && reach <= value) reach *= 2;
  return Math.min(reach, high);
}

/** Writing to an input makes the browser lay it out again, even if nothing changes. */
function update(input, property, number) {
  if (input[property] === "" || +input[property] !== number) input[property] = number;
}

export class Settings {
  constructor(session) {
    this.session = session;
    session.addEventListener("open", () => this.#build());
    session.addEventListener("change", () => this.#refresh(true));
    session.addEventListener("frame", () => this.#refresh(false));
  }

  /** Built once for a scenario, so that a slider keeps the keyboard's focus from run to run. */
  #build() {
    const { session } = this, { scenario } = session.choices;
    if (scenario !== this.scenario) {
      this.scenario = scenario;
      this.rows = session.offered.controls.map((control) => this.#row(control));
      const group = (name) => this.rows.filter(({ control }) => control.group === name);
      const section = (title, hint, rows, extra) =>
        rows.length && [
          element("h3", {}, title),
          element("p", { class: "hint" }, hint),
          extra,
          element("div", { class: "stack" }, rows.map(({ node }) => node)),
        ];
      const search = element("input", { type: "search", placeholder: "Find a parameter", "aria-label": "Find a parameter" });
      search.oninput = () => this.#refresh(false);
      this.search = search;
      fill(
        byId("settings"),
        element("p", { class: "hint" }, session.viewer.film.scene.description),
        session.offered.rung && this.#ladder(),
        section("Parameters", "A change acts from the moment on show.", group("parameter"), group("parameter").length > WORTH_A_SEARCH && search),
        section("Population", "A change starts the run again.", group("population")),
        section("Processes", "Switch one off to see what it does.", group("process")),
        element("button", { id: "restore", onclick: () => session.open(choicesFor({ scenario })) }, "Restore the scenario's own values"),
      ).scrollTop = 0;
    }
    this.#refresh(true);
  }

  #ladder() {
    const { session } = this;
    const buttons = Object.keys(RUNGS).map((value) => element("button", { value }, value));
    const group = element("div", { class: "segments" }, buttons);
    onPress(group, (rung) => session.open({ ...fromTheStart(session.latest, session.present), rung }, session.run));
    const legend = element("legend", {}, "From equations to people");
    return element("fieldset", { id: "rungs" }, legend, group, element("p", { class: "hint" }));
  }

  #row(control) {
    const { key, label, unit, low, high, step, source, group } = control, id = `set-${key}`;
    if (group === "process") {
      const box = element("input", { id, type: "checkbox", onchange: () => this.session.set(control, +box.checked) });
      return { control, inputs: [box], node: element("label", { class: "switch" }, box, element("span", {}, label)) };
    }
    const slider = element("input", { id, type: "range", min: low, max: high, step });
    const exact = element("input", { id: `exact-${key}`, type: "number", step: "any", "aria-label": `${label}, exactly` });
    slider.oninput = () => (exact.value = slider.value);
    const set = ({ target }) => (target.value === "" ? this.#refresh(true) : this.session.set(control, +target.value));
    // A key that is held down makes one change, when it is let go.
    let isHeld = false;
    slider.onkeydown = ({ repeat }) => void (isHeld = repeat);
    slider.onkeyup = (event) => {
      if (isHeld && +slider.value !== this.#valueOf(control)) set(event);
      isHeld = false;
    };
    slider.onchange = (event) => void (isHeld || set(event));
    exact.onchange = set;
    const note = element("small", {}, [group === "parameter" && key !== label && key, unit].filter(Boolean).join(", "));
    const caption = element("label", { for: id, title: source && `Source: ${source}` }, label, " ", note);
    // A form each, or the browser's autofill reads every input on the page after any change.
    const form = { class: "slider", autocomplete: "off", novalidate: true, onsubmit: (event) => event.preventDefault() };
    return { control, inputs: [slider, exact], node: element("form", form, caption, slider, exact) };
  }

  #valueOf({ key, value }) {
    return valueAt(this.session.choices, key, this.session.present) ?? value;
  }

  /** During play only values that have moved are written, so that a slider can be dragged meanwhile. */
  #refresh(everything) {
    const { choices, offered } = this.session;
    if (choices.scenario !== this.scenario) return;
    const sought = this.search.value.toLowerCase();
    for (const row of this.rows) {
      const { key, label, rungs, group } = row.control, value = this.#valueOf(row.control);
      const isFound = group !== "parameter" || `${key} ${label}`.toLowerCase().includes(sought);
      const isHidden = !isFound || (rungs.length > 0 && !rungs.includes(offered.rung));
      if (row.node.hidden !== isHidden) row.node.hidden = isHidden;
      if (!everything && value === row.value) continue;
      row.value = value;
      row.node.classList.toggle("moved", value !== row.control.value);
      if (row.control.reach) update(row.inputs[0], "max", reachFor(row.control, value));
      for (const input of row.inputs) update(input, group === "process" ? "checked" : "value", value);
    }
    if (everything && offered.rung) {
      press(byId("rungs").querySelector(".segments"), offered.rung);
      byId("rungs").lastChild.textContent = RUNGS[offered.rung];
    }
  }
}
