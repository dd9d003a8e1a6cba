// Plays the race that a page holds.
import "./theme.js";
import { RaceBoard } from "./race/board.js";
import { records } from "./wire.js";

const board = new RaceBoard({ live: false });
const recorded = atob(JSON.parse(document.getElementById("recording")?.textContent ?? ""));
document.getElementById("player")?.replaceWith(board.root);
board.transport.takeKeys();
board.hear(records(Uint8Array.from(recorded, (letter) => letter.charCodeAt(0))));
