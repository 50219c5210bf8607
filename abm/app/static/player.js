// Play, pause, step, speed and the timeline. These act in the page, so they never wait for the server.

import { byId } from "./dom.js";
import { capital, moment } from "./words.js";

const ICONS = { Play: "M5 3l12 7-12 7z", Pause: "M4.5 4h4v12h-4zM11.5 4h4v12h-4z" };
const LONGEST_GAP = 0.25; // Seconds. A tab that was hidden goes on from where it was.
const MOST_FRAMES_SHOWN_AS_NEWS = 30;

export class Player {
  isPlaying = false;
  goal = 0; // The frame that should be on show, which may not have been filmed yet.
  owed = 0; // Years played since the frame on show.

  /** `onFrame(news, seconds)` is called whenever another frame comes on show; a jump has no news. */
  constructor(onFrame) {
    this.onFrame = onFrame;
    byId("play").onclick = () => this.toggle();
    byId("step").onclick = () => this.step();
    byId("time").oninput = ({ target }) => this.seek(target.valueAsNumber);
    addEventListener("keydown", (event) => {
      if (event.key !== " " || !event.target.matches("body, canvas, #time")) return;
      event.preventDefault();
      this.toggle();
    });
    this.play(false);
  }

  get framesASecond() {
    const { times } = this.film.scene;
    return (byId("speed").value * this.film.last) / (times.at(-1) - times[0]);
  }

  open(film) {
    this.film = film;
    byId("time").max = film.last;
    this.seek(0);
    this.#showTime();
  }

  play(isPlaying) {
    this.isPlaying = isPlaying;
    const word = isPlaying ? "Pause" : "Play";
    byId("play").querySelector("path").setAttribute("d", ICONS[word]);
    byId("play").lastChild.textContent = word;
  }

  toggle() {
    if (!this.isPlaying && this.film && this.goal === this.film.last) this.seek(0);
    this.play(!this.isPlaying);
  }

  step() {
    this.play(false);
    if (this.film) this.goal = Math.min(this.goal + 1, this.film.last);
  }

  seek(index) {
    Object.assign(this, { goal: index, owed: 0, isJumping: true });
  }

  tick(seconds) {
    const { film } = this, filmed = film.frames.length - 1, { times } = film.scene;
    if (this.isPlaying && this.goal === film.index) {
      this.owed += Math.min(seconds, LONGEST_GAP) * byId("speed").value;
      while (this.goal < filmed && times[this.goal + 1] - film.time <= this.owed) this.goal++;
      // Time spent waiting for the server is not made up afterwards.
      this.owed = this.goal < filmed ? this.owed - (times[this.goal] - film.time) : 0;
    }
    const index = Math.min(this.goal, filmed);
    if (index !== film.index) {
      const isNews = !this.isJumping && index - film.index <= MOST_FRAMES_SHOWN_AS_NEWS;
      const news = film.seek(index);
      this.#showTime();
      this.onFrame(isNews ? news : undefined, this.isPlaying ? 1 / this.framesASecond : 0);
    }
    if (index === this.goal) this.isJumping = false;
    if (index === film.last && this.isPlaying) this.play(false);
  }

  #showTime() {
    byId("clock").value = byId("time").ariaValueText = capital(moment(this.film.time));
    byId("time").value = this.goal;
  }
}
