// Shows the course in a file of its own. The link's keys follow a #, so that they work from disk too.
import { element } from "../../../replay/js/element.js";
import { Course } from "./course.js";
import { button } from "./widgets.js";

const given = JSON.parse(document.getElementById("course")?.textContent ?? "");
const course = new Course(given);
const system = matchMedia("(prefers-color-scheme: dark)");
let written = "";

/** @param {boolean} dark */
function useTheme(dark) {
  document.documentElement.classList.toggle("dark", dark);
  course.restyle();
}

function followAddress() {
  const link = new URLSearchParams(location.hash.slice(1) || location.search);
  if (!link.has("learn_lesson") && !link.has("learn_exercise")) {
    for (const [key, value] of new URLSearchParams(given.link)) link.set(key, value);
  }
  course.follow(link);
  written = String(new URLSearchParams(course.place.write()));
}

function writeAddress() {
  const link = String(new URLSearchParams(course.place.write()));
  if (link === written) return;
  written = link;
  try {
    history.replaceState(null, "", `#${link}`);
  } catch {
    // A sandboxed frame may have no address to change.
  }
}

if (given.home && window === parent) course.extras.append(element("a", { href: given.home }, "Home"));
const toggle = () => useTheme(!document.documentElement.classList.contains("dark"));
course.extras.append(button("◐", toggle, { title: "Light or dark", ariaLabel: "Light or dark" }));
document.querySelector("main")?.replaceChildren(course.host);
system.onchange = () => useTheme(system.matches);
useTheme(system.matches);
addEventListener("hashchange", followAddress);
followAddress();
setInterval(writeAddress, 400); // browsers limit how often the address may change
