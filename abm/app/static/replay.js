// Plays a run that is stored in the page itself, as `hivabm run --animate` writes it.

import { byId, notify, pageData, prefersStillness } from "./dom.js";
import { Film } from "./film.js";
import { Viewer } from "./viewer.js";

const { scene, frames, outlook, villages, theory } = pageData();
const viewer = new Viewer(Math.max(villages.length, 1));
byId("villages").hidden = villages.length < 2;
byId("reset").onclick = () => viewer.player.seek(0);
viewer.open(new Film(scene, frames), 0);
viewer.showOutlook(outlook);
if (villages.length > 1) viewer.showVillages({ villages, theory });
viewer.player.play(!prefersStillness);
notify(scene.notes.join(" "));
