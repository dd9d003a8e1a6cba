// The playground: the form's choices go to the worker, and its reports go to the player.
import "../../../replay/js/theme.js";
import { Board } from "../../../replay/js/board.js";
import { element } from "../../../replay/js/element.js";
import { byId, listen, showChoices } from "./controls.js";
import { decode, MOST_BYTES, readCsv } from "./csv.js";
import { evidentResponse, makeDesign } from "./design.js";
import { differences, makeHead, summarise } from "./head.js";
import { DEFAULTS, readLink, writeLink } from "./link.js";

/** @import { Table } from "./csv.js" */
/** @import { Design } from "./design.js" */
/** @import { EarlierRun } from "./head.js" */
/** @import { Catalogue, Choices } from "./link.js" */
/** @import { Order, Report } from "./worker.js" */

const OWN_FILE = "own-file";
const MOST_PINS = 3;

/** @type {Catalogue & {worker: string}} */
const catalogue = JSON.parse(byId("catalogue").textContent ?? "");

class Playground {
  choices = DEFAULTS;
  /** @type {Map<string, {title: string, table: Table}>} */
  tables = new Map();
  /** @type {Design | null} */
  design = null;
  /** The previous run, and then the pinned ones. @type {(EarlierRun | null)[]} */
  earlier = [null];
  /** All that the worker has said of the current run. @type {Report} */
  known = { run: 0 };
  /** What was wrong with the link. @type {string[]} */
  complaints = [];
  started = false; // once it has, a change starts its run at once
  heads = 0;
  board = new Board({ live: true });
  worker = new Worker(URL.createObjectURL(new Blob([catalogue.worker], { type: "text/javascript" })));

  constructor() {
    this.worker.onmessage = ({ data }) => this.hear(data);
  }

  /** @param {Order} order */
  send(order) {
    this.worker.postMessage(order);
  }

  openLink() {
    const { choices, complaints, lacking } = readLink(location.hash, catalogue);
    const isOwn = choices.data === OWN_FILE;
    const usable = isOwn ? this.tables.has(OWN_FILE) : !lacking.length;
    this.complaints = complaints;
    if (usable) return this.use(choices);
    const inTheApp = `Only the app can run ${lacking.join(", ")}. Start it with “reglogit app”, and open /?${location.hash.slice(1)}`;
    this.use(
      choices,
      isOwn ? "This link was made with a file, which it does not hold. Open that file here." : inTheApp,
    );
  }

  /** @param {Partial<Choices>} changes */
  change(changes) {
    const choices = { ...this.choices, ...changes };
    const { kappa } = this.choices;
    const onlyKappa = !differences(this.choices, { ...choices, kappa });
    this.complaints = [];
    history.replaceState(null, "", `#${writeLink(choices, catalogue)}`);
    if (!this.known.subject || !onlyKappa || kappa.some((value, i) => choices.kappa[i] !== value))
      return this.use(choices);
    // Another pace, or more stages at the end, leaves the draws as they are.
    const longer = choices.kappa.length > kappa.length;
    this.choices = choices;
    this.send({ kappa: choices.kappa, pace: choices.pace, ...(longer && { playing: this.started }) });
    this.play([this.head()]);
    showChoices(choices, this.source?.table ?? null, this.design);
  }

  /** Begin a run with these choices. @param {Choices} choices @param {string} [refusal] why there can be none */
  use(choices, refusal) {
    const subject = (/** @type {Choices} */ { data, response, event, trials }) => `${[data, response, event, trials]}`;
    if (subject(choices) !== subject(this.choices)) this.earlier = [null];
    else if (this.known.state) this.earlier[0] = summarise(this.board.tape, this.choices) ?? this.earlier[0];
    [this.choices, this.design, this.known] = [choices, null, { run: this.known.run + 1, error: refusal }];
    try {
      if (!refusal && this.source) this.design = makeDesign(this.source.table, choices);
    } catch (error) {
      this.known.error = /** @type {Error} */ (error).message;
    }
    const { design, known } = this;
    if (design)
      this.send({ load: { run: known.run, design, settings: choices }, pace: choices.pace, playing: this.started });
    else this.send({ playing: false });
    showChoices(choices, this.source?.table ?? null, design);
    this.showState();
  }

  get source() {
    const { data } = this.choices;
    if (Object.hasOwn(catalogue.samples, data) && !this.tables.has(data)) {
      this.tables.set(data, { title: catalogue.samples[data].title, table: readCsv(catalogue.samples[data].csv) });
    }
    return this.tables.get(data);
  }

  /** Keep the sampler's settings, and take the new data's own roles. @param {string} data */
  chooseData(data) {
    const table = this.tables.get(OWN_FILE)?.table;
    const { response, event, trials, predictors, exclude, unpenalised } =
      data === OWN_FILE && table
        ? { ...DEFAULTS, response: evidentResponse(table) }
        : readLink(`data=${data}`, catalogue).choices;
    this.known = { run: this.known.run };
    this.change({ data, response, event, trials, predictors, exclude, unpenalised });
    byId("roles").toggleAttribute("open", data === OWN_FILE);
  }

  /** The file is read here, and goes nowhere else. @param {File | undefined} file */
  async openFile(file) {
    if (!file) return;
    try {
      if (file.size > MOST_BYTES)
        throw new RangeError(`The playground reads up to ${MOST_BYTES / 1e6} MB. Use the app.`);
      const table = readCsv(decode(new Uint8Array(await file.arrayBuffer())));
      this.tables.set(OWN_FILE, { title: file.name, table });
    } catch (error) {
      return this.complain(`${file.name} was not opened. ${/** @type {Error} */ (error).message}`);
    }
    Object.assign(byId("own-file"), { hidden: false, textContent: file.name });
    this.earlier = [null];
    this.chooseData(OWN_FILE);
  }

  /** @param {string} message */
  complain(message) {
    this.complaints = [message];
    showChoices(this.choices, this.source?.table ?? null, this.design);
    this.showState();
  }

  start() {
    this.started = true;
    if (this.finished) this.use(this.choices);
    else this.send({ playing: true });
  }

  pin() {
    const run = summarise(this.board.tape, this.choices);
    if (run) this.earlier = [null, ...[...this.earlier.slice(1), run].slice(-MOST_PINS)];
    this.play([this.head()]);
    this.showState();
  }

  get finished() {
    const { kappa, burn_in, draws } = this.choices;
    return this.known.state?.position === kappa.length * (burn_in + draws);
  }

  /** @param {Report} report */
  hear({ records = [], csv, ...report }) {
    if (report.run !== this.known.run) return;
    const isFirst = !this.known.state;
    Object.assign(this.known, report);
    if (csv) {
      const href = URL.createObjectURL(new Blob(["\ufeff", csv], { type: "text/csv" }));
      element("a", { href, download: "draws.csv" }).click();
    }
    if (report.state) this.play(isFirst ? [this.head(), ...records] : records);
    this.showState();
  }

  head() {
    this.heads++;
    const { subject } = this.known;
    return subject ? makeHead(subject, this.choices, this.source?.title ?? "", this.earlier, catalogue.colours) : {};
  }

  /** @param {object[]} records */
  play(records) {
    const { run, state } = this.known;
    if (state) this.board.hear([{ ...state, tape: `${run}`, run, head: this.heads }, ...records]);
  }

  showState() {
    const { state, verdict, error } = this.known;
    const moving = Boolean(state?.moving) && !error;
    const hasDraws = (state?.position ?? 0) > this.choices.burn_in;
    byId("start").disabled = !this.design || Boolean(error);
    byId("pause").disabled = !moving;
    byId("step").disabled = !state || moving || this.finished || Boolean(error);
    byId("pin").disabled = !hasDraws;
    byId("download").disabled = !hasDraws || moving;
    byId("pins").textContent = this.earlier.length > 1 ? `${this.earlier.length - 1} pinned` : "";
    const phase = error
      ? "Stopped"
      : this.finished
        ? "Finished"
        : moving
          ? "Running"
          : state?.position
            ? "Paused"
            : "Ready";
    const status = `${phase}. ${error ?? verdict?.text ?? (phase === "Ready" ? "Press Start." : "")}`;
    if (byId("status").textContent !== status) byId("status").textContent = status;
    byId("status").dataset.kind = error ? "error" : (verdict?.kind ?? "");
    this.board.root.hidden = Boolean(error) && !state;
    const notes = [...this.complaints, ...(this.design?.notes ?? [])];
    if (byId("notes").textContent !== notes.join(""))
      byId("notes").replaceChildren(...notes.map((note) => element("li", {}, note)));
    byId("credit").textContent = catalogue.samples[this.choices.data]?.credit ?? "";
  }
}

const playground = new Playground();
byId("player").replaceWith(playground.board.root);
byId("data").prepend(...Object.entries(catalogue.samples).map(([name, { title }]) => new Option(title, name)));
listen(
  (changes) => playground.change(changes),
  (message) => playground.complain(message),
);
byId("data").onchange = () => playground.chooseData(byId("data").value);
byId("open").onclick = () => byId("file").click();
byId("file").onchange = async () => {
  await playground.openFile(byId("file").files?.[0]);
  byId("file").value = ""; // so that the same file can be opened again once it is mended
};
byId("start").onclick = () => playground.start();
byId("pause").onclick = () => playground.send({ playing: false });
byId("step").onclick = () => playground.send({ step: true });
byId("pin").onclick = () => playground.pin();
byId("download").onclick = () => playground.send({ download: true });
addEventListener("dragover", (event) => event.preventDefault());
addEventListener("drop", (event) => {
  event.preventDefault();
  playground.openFile(event.dataTransfer?.files[0]);
});
addEventListener("hashchange", () => playground.openLink());
playground.openLink();
