// A visitor's choices, as choices.py reads them, and as a link holds them. They are never changed in place.

export const choicesFor = (given) => ({ seed: null, rung: null, values: {}, changes: [], programmes: [], ...given });

/** A setting's value once `step` steps have been taken, if the visitor has set it. */
export function valueAt({ values, changes }, key, step) {
  return changes.findLast((change) => change.key === key && change.step <= step)?.value ?? values[key];
}

/** From `step` on a setting has this value, whatever was planned for later. */
export function withValue(choices, key, value, step) {
  const changes = choices.changes.filter((change) => change.key !== key || change.step < step);
  if (step) return { ...choices, changes: [...changes, { step, key, value }] };
  return { ...choices, changes, values: { ...choices.values, [key]: value } };
}

/** The sliders as they stand at `step`, but from the very start. */
export function fromTheStart(choices, step) {
  const reached = choices.changes.filter((change) => change.step <= step).map(({ key, value }) => [key, value]);
  const changes = choices.changes.filter((change) => change.step > step);
  return { ...choices, changes, values: { ...choices.values, ...Object.fromEntries(reached) } };
}

/** A programme of this kind that is running at `step`, or is due to. */
export function offerAt({ programmes }, kind, step) {
  return programmes.findLast((offer) => offer.kind === kind && (offer.until ?? Infinity) > step);
}

/** Ends a kind of programme at `step`, and starts it anew if `offer` gives a group and a coverage. */
export function withOffer(choices, kind, offer, step) {
  const programmes = choices.programmes
    .filter((old) => old.kind !== kind || old.step < step)
    .map((old) => (old.kind === kind ? { ...old, until: Math.min(old.until ?? step, step) } : old));
  return { ...choices, programmes: offer ? [...programmes, { ...offer, kind, step }] : programmes };
}

export function toLink({ scenario, seed, rung, values, changes, programmes }, run, lesson) {
  const parts = [
    ...Object.entries({ scenario, seed, rung, village: run ? run + 1 : null, lesson }),
    ...Object.entries(values).map(([key, value]) => [`set.${key}`, value]),
    ...changes.map(({ step, key, value }) => ["change", [step, key, value].join("*")]),
    ...programmes.map(({ step, kind, group, coverage, until }) => ["programme", [step, kind, group, coverage, until].join("*")]),
  ];
  return `#${new URLSearchParams(parts.filter(([, value]) => value != null))}`;
}

/** The server checks what a link says, like any other choice. */
export function fromLink(hash, opening) {
  const parts = new URLSearchParams(hash.slice(1));
  const listed = (name) => parts.getAll(name).map((text) => text.split("*"));
  const settings = [...parts].filter(([key]) => key.startsWith("set."));
  const choices = choicesFor({
    scenario: parts.get("scenario") ?? opening,
    seed: parts.has("seed") ? +parts.get("seed") : null,
    rung: parts.get("rung"),
    values: Object.fromEntries(settings.map(([key, value]) => [key.slice("set.".length), +value])),
    changes: listed("change").map(([step, key, value]) => ({ step: +step, key, value: +value })),
    programmes: listed("programme").map(([step, kind, group, coverage, until]) => (
      { step: +step, kind, group, coverage: +coverage, until: until ? +until : null }
    )),
  });
  return { choices, run: (parts.get("village") ?? 1) - 1, lesson: +parts.get("lesson") || null };
}
