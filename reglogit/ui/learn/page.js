// Joins the course to Streamlit. It outlives remounts and changes of page, and keeps its own keys in the link.
import { Course } from "../../lessons/js/page/course.js";
import { PREFIX } from "../../lessons/js/page/place.js";

/** @import { Given } from "../../lessons/js/page/course.js" */
/** @typedef {{course: Course, path: string, followed?: string, written?: string}} Mounted */

const shared = /** @type {{reglogitLessons?: Mounted}} */ (window);

/** @param {{data: Given & {pace: number}, parentElement: HTMLElement}} update */
export default function ({ data, parentElement }) {
  const mounted = (shared.reglogitLessons ??= begin(data));
  const { course } = mounted;
  if (course.host.parentNode !== parentElement) parentElement.replaceChildren(course.host);
  course.place.pace = data.pace;
  course.use(data);
  // The server may put back the keys that it last saw, which must not undo what the student has done since.
  const link = ownKeys();
  if (mounted.followed === undefined || (link && link !== mounted.followed && link !== mounted.written)) {
    course.follow(new URLSearchParams((mounted.followed = link)));
  }
  course.restyle();
}

/** @param {Given} given @returns {Mounted} */
function begin(given) {
  /** @type {Mounted} */
  const mounted = { course: new Course(given), path: location.pathname };
  const { host, place } = mounted.course;
  // The server never hears of these changes. Browsers limit how often the address may change.
  setInterval(() => {
    if (!host.isConnected || location.pathname !== mounted.path) return;
    const top = host.getBoundingClientRect().top + (host.closest("section")?.scrollTop ?? 0);
    host.style.setProperty("--course-height", `calc(100dvh - ${Math.round(top)}px - 0.6rem)`);
    mounted.written = String(new URLSearchParams(place.write()));
    if (mounted.written === ownKeys()) return;
    const others = [...new URLSearchParams(location.search)].filter(([key]) => !key.startsWith(PREFIX));
    history.replaceState(history.state, "", `?${new URLSearchParams([...others, ...place.write()])}`);
  }, 300);
  host.style.setProperty("--course-height", "calc(100dvh - 4.85rem)");
  return mounted;
}

function ownKeys() {
  return String(
    new URLSearchParams([...new URLSearchParams(location.search)].filter(([key]) => key.startsWith(PREFIX))),
  );
}
