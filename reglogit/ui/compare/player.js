// Joins the race's board to Streamlit. The board outlives remounts and changes of page.
import { RaceBoard } from "../../replay/js/race/board.js";
import { records } from "../../replay/js/wire.js";
import { fillWindow } from "../widgets/fill.js";

/** @typedef {{data: Uint8Array, parentElement: HTMLElement, setTriggerValue: (name: string, value: number) => void}} Update */

const ASK_AGAIN = 3000; // ms after which to repeat a request for what was lost

export default function () {
  const page = /** @type {{reglogitRaceUpdates?: Update[] | {push: (update: Update) => void}}} */ (window);
  const waiting = page.reglogitRaceUpdates ?? [];
  if (!Array.isArray(waiting)) return; // The board is there already.
  const board = new RaceBoard({ live: true });
  const fill = fillWindow(board.root);
  /** @type {ReturnType<typeof setTimeout> | undefined} */
  let timer;

  /** @param {Update} update */
  function askForAll(update) {
    if (!board.root.isConnected) return;
    update.setTriggerValue("lost", Date.now());
    timer = setTimeout(() => askForAll(update), ASK_AGAIN);
  }

  /** @param {Update} update */
  function hear(update) {
    if (board.root.parentNode !== update.parentElement) update.parentElement.replaceChildren(board.root);
    fill();
    clearTimeout(timer);
    if (!board.hear(records(update.data))) timer = setTimeout(() => askForAll(update));
  }

  page.reglogitRaceUpdates = { push: hear };
  waiting.forEach(hear);
}
