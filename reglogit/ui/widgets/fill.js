const LOWEST = 380; // px

/**
 * Keep a player's `--height` at what the window has room for, whatever stands above and below it.
 * @param {HTMLElement} root
 * @returns {() => void} A function that measures the room at once.
 */
export function fillWindow(root) {
  function fill() {
    const scrolled = root.closest('[data-testid="stMain"]')?.scrollTop ?? 0;
    const below = document.querySelector(".st-key-presenter")?.clientHeight ?? 0;
    const room = Math.floor(innerHeight - root.getBoundingClientRect().top - scrolled - below - 6);
    root.style.setProperty("--height", `${Math.min(Math.max(room, LOWEST), innerWidth)}px`);
  }
  addEventListener("resize", fill);
  setInterval(() => root.isConnected && fill(), 500); // What is above it may still be loading.
  return fill;
}
