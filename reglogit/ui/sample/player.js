// @ts-nocheck
// Joins the player to Streamlit. The board outlives remounts and changes of page, and with it the zoom.
import { Board } from "../../replay/js/board.js";
import { records } from "../../replay/js/wire.js";

const EAGER = 250; // ms after Start at which to ask for the first draws, without waiting for the tick
const AGAIN = 2000; // ms after which to ask once more for what was lost
const [LOWEST, HIGHEST] = [380, 860];

export default function () {
  if (window.reglogitUpdates?.heard) return;
  const board = new Board({ live: true });
  let latest, asking;

  function ask() {
    if (board.root.isConnected) latest.setTriggerValue("lost", Date.now());
    asking = setTimeout(ask, AGAIN);
  }

  function hear(update) {
    latest = update;
    if (board.root.parentNode !== update.parentElement) update.parentElement.replaceChildren(board.root);
    fill();
    const wasMoving = board.tape.moving;
    if (!board.hear(records(update.data))) return void (asking ??= setTimeout(ask));
    asking = clearTimeout(asking);
    if (board.tape.moving && !wasMoving) setTimeout(() => latest.setTriggerValue("eager", Date.now()), EAGER);
  }

  // All four charts fit the window, whatever stands above them.
  function fill() {
    const scrolled = board.root.closest('[data-testid="stMain"]')?.scrollTop ?? 0;
    const room = Math.floor(innerHeight - board.root.getBoundingClientRect().top - scrolled - 6);
    board.root.style.setProperty("--height", `${Math.min(Math.max(room, LOWEST), HIGHEST)}px`);
  }

  const waiting = window.reglogitUpdates ?? [];
  window.reglogitUpdates = { heard: true, push: hear };
  waiting.forEach(hear);
  addEventListener("resize", fill);
  setInterval(() => board.root.isConnected && fill(), 500); // what is above may still be loading
}
