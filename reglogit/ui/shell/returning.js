// @ts-nocheck
// Holds this tab's key in sessionStorage, which survives a reload and which no other tab can read.
import { watchTables } from "./tables.js";

const NAME = "reglogit-keys";
const MOST = 8; // one for each link that the tab has opened, so that Back finds its work too

function link() {
  const query = new URLSearchParams(location.search);
  query.sort();
  return query.toString();
}

function stored() {
  try {
    return JSON.parse(sessionStorage.getItem(NAME)) ?? [];
  } catch {
    return [];
  }
}

// A duplicated tab gets a copy of the storage. `open` tells it that the key may still be in use.
function store(open) {
  const { key, worked, spent } = window.reglogitTab;
  if (!key) return;
  const others = stored().filter((record) => record.key !== key && record.key !== spent);
  try {
    sessionStorage.setItem(NAME, JSON.stringify([{ key, worked, open, link: link() }, ...others].slice(0, MOST)));
  } catch {
    // Without storage the tab still outlives a lost connection.
  }
}

function claim() {
  const { key, worked } = window.reglogitTab;
  if (key) return { key, worked, open: false }; // only the connection was lost
  const records = stored();
  const reloaded = performance.getEntriesByType("navigation")[0]?.type === "reload";
  const record = reloaded ? records[0] : records.find((each) => each.link === link());
  return record ? { key: record.key, worked: record.worked, open: record.open && !reloaded } : {};
}

function begin() {
  const tab = (window.reglogitTab = {});
  addEventListener("pagehide", () => store(false));
  addEventListener("pageshow", () => store(true));
  // A browser may discard a hidden tab without another word.
  document.addEventListener("visibilitychange", () => store(stored()[0]?.open));
  // An idle page reconnects in silence. It would count as absent, and its next click would be lost.
  const state = "data-test-connection-state";
  const watcher = new MutationObserver(([{ target }]) => target.getAttribute(state) === "CONNECTED" && tab.greet?.());
  watcher.observe(document.body, { subtree: true, attributeFilter: [state] });
  watchTables();
  return tab;
}

export default function ({ data, setTriggerValue }) {
  const tab = window.reglogitTab ?? begin();
  if (data.question) {
    const answer = claim();
    tab.spent = answer.key;
    setTriggerValue("claim", answer);
    return;
  }
  Object.assign(tab, { key: data.key, worked: data.worked, greet: () => setTriggerValue("back", true) });
  store(true);
  // It holds no key. It only spares browsers that have never been here the question above.
  document.cookie = "reglogit_seen=1; path=/; max-age=2592000; SameSite=Lax";
}
