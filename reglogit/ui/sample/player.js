// @ts-nocheck
// Joins the player to Streamlit. The board outlives remounts and changes of page, and with it the zoom.
import { Board } from "../../replay/js/board.js";
import { records } from "../../replay/js/wire.js";
import { fillWindow } from "../widgets/fill.js";

const AGAIN = 3000; // ms after which to repeat a request that has had no answer

export default function () {
  if (window.reglogitUpdates?.heard) return;
  const board = new Board({ live: true });
  const fill = fillWindow(board.root);
  let latest, timer;

  // The next request is made only after an answer, so a busy server is never asked faster than it can reply.
  function ask(what, delay) {
    clearTimeout(timer);
    timer = setTimeout(() => {
      if (!board.root.isConnected) return;
      ask(what, AGAIN);
      latest.setTriggerValue(what, Date.now());
    }, delay);
  }

  function hear(update) {
    latest = update;
    if (board.root.parentNode !== update.parentElement) update.parentElement.replaceChildren(board.root);
    fill();
    const heard = records(update.data);
    const [{ tape, next }] = heard;
    // While a new run is being compiled, the last picture stays, faded.
    const fading = board.root.classList.toggle("fading", Boolean(!tape && next && board.tape.head));
    if (!fading && !board.hear(heard)) ask("lost", 0);
    else if (next) ask("more", 1000 * next);
    else clearTimeout(timer);
  }

  const waiting = window.reglogitUpdates ?? [];
  window.reglogitUpdates = { heard: true, push: hear };
  waiting.forEach(hear);
}
