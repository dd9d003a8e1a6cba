// @ts-nocheck
// Joins the player to Streamlit. The board outlives remounts and changes of page, and with it the zoom.
import { Board } from "../../replay/js/board.js";
import { records } from "../../replay/js/wire.js";

const AGAIN = 3000; // ms after which to repeat a request that has had no answer
const LOWEST = 380; // px for all four charts

export default function () {
  if (window.reglogitUpdates?.heard) return;
  const board = new Board({ live: true });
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

  // All four charts fit the window, whatever stands above and below them.
  function fill() {
    const scrolled = board.root.closest('[data-testid="stMain"]')?.scrollTop ?? 0;
    const below = document.querySelector(".st-key-presenter")?.offsetHeight ?? 0;
    const room = Math.floor(innerHeight - board.root.getBoundingClientRect().top - scrolled - below - 6);
    board.root.style.setProperty("--height", `${Math.min(Math.max(room, LOWEST), innerWidth)}px`);
  }

  const waiting = window.reglogitUpdates ?? [];
  window.reglogitUpdates = { heard: true, push: hear };
  waiting.forEach(hear);
  addEventListener("resize", fill);
  setInterval(() => board.root.isConnected && fill(), 500); // what is above may still be loading
}
