// Plays stretches of the recordings. Times are those of the lattice; a clip begins at its `offset`.

import { byId, notify } from "./dom.js";
import { addressOf, cannotOpen } from "./files.js";

const CONTEXT_SECONDS = 0.5;
const SPEEDS = [1, 0.75, 1.5];

export class Player {
  /** `onTime(section, seconds)` is called for each frame while playing, and with no seconds on stopping. */
  constructor(onTime) {
    Object.assign(this, { audio: byId("audio"), onTime, speed: 1, isPlayingOn: false });
    this.audio.onerror = () => {
      notify(cannotOpen(this.sound));
      this.stop();
    };
    this.audio.onended = () => this.finish();
    this.audio.ontimeupdate = () => this.follow(); // frames are not drawn in a hidden tab
  }

  get seconds() {
    return this.audio.currentTime + this.sound.offset;
  }

  /** With a little of what lies on each side. A word with no times plays its whole recording. */
  playAround(section, { start, end }) {
    if (start === undefined) this.play(section, 0, Number.POSITIVE_INFINITY);
    else this.play(section, start - CONTEXT_SECONDS, end + CONTEXT_SECONDS);
  }

  /** To the end of the recording, and then call `then`. */
  playOn(section, start, then) {
    this.play(section, (start ?? 0) - 0.1, Number.POSITIVE_INFINITY, then);
  }

  play(section, start, end, then) {
    this.stop();
    const { audio } = this;
    if (!section.sound) return;
    if (section.sound !== this.sound || audio.error) {
      if (audio.error) notify("");
      this.sound = section.sound;
      audio.src = addressOf(section.sound);
    }
    Object.assign(this, { section, end, afterwards: then, isPlayingOn: Boolean(then) });
    audio.currentTime = Math.max(0, start - this.sound.offset);
    audio.playbackRate = this.speed;
    audio.play().catch(() => {}); // cut short by the next word, or failed, which `onerror` tells
    const tick = () => {
      this.frame = requestAnimationFrame(tick);
      this.follow();
    };
    tick();
  }

  follow() {
    if (!this.section) return;
    if (this.seconds >= this.end) this.finish();
    else this.onTime(this.section, this.seconds);
  }

  finish() {
    const { afterwards } = this;
    this.stop();
    afterwards?.();
  }

  stop() {
    const { section } = this;
    cancelAnimationFrame(this.frame);
    this.audio.pause();
    Object.assign(this, { section: undefined, afterwards: undefined, isPlayingOn: false });
    if (section) this.onTime(section);
  }

  changeSpeed() {
    this.speed = SPEEDS[(SPEEDS.indexOf(this.speed) + 1) % SPEEDS.length];
    this.audio.playbackRate = this.speed;
  }
}
