// @ts-nocheck
// A page follows the system's theme, until its button chooses the other.
const system = matchMedia("(prefers-color-scheme: dark)");

function useTheme(dark) {
  document.documentElement.classList.toggle("dark", dark);
  dispatchEvent(new Event("theme"));
}

system.onchange = () => useTheme(system.matches);
document.getElementById("theme").onclick = () => useTheme(!document.documentElement.classList.contains("dark"));
useTheme(system.matches);
