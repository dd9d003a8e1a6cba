// Draws the lessons' thumbnails on the front page, and keeps them and its moving picture in the page's theme.
import "../../replay/js/theme.js";
import { drawThumbnail } from "../../lessons/js/thumbnail.js";

const data = JSON.parse(document.getElementById("lesson-data")?.textContent ?? "");

async function restyle() {
  const isDark = document.documentElement.classList.contains("dark");
  // A frame takes its preferred colour scheme from the element that holds it.
  for (const frame of document.querySelectorAll("iframe")) frame.style.colorScheme = isDark ? "dark" : "light";
  for (const canvas of document.querySelectorAll("canvas")) {
    await new Promise((resume) => setTimeout(resume)); // one at a time, so that the page stays responsive
    drawThumbnail(canvas, canvas.dataset.lesson ?? "", data);
  }
}

addEventListener("theme", restyle);
restyle();
