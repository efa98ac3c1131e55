// Figures and tables leave a page as downloads.
const PNG_SCALE = 4;

function download(content, name) {
  const href = typeof content === "string" ? content : URL.createObjectURL(content);
  element("a", { href, download: name }).click();
}

// The drawing on white, under a title that says what it is of.
function figureFile(svg, title) {
  const copy = svg.cloneNode(true);
  for (const pointer of copy.querySelectorAll(".pointer")) pointer.remove();
  const width = Math.max(svg.viewBox.baseVal.width, roughWidth(title)) + 16;
  const height = svg.viewBox.baseVal.height + 36;
  const whole = drawing(width, height,
    shape("rect", { width, height, fill: "white" }),
    words(title, width / 2, 14, { colour: INK }),
    shape("g", { transform: `translate(${(width - svg.viewBox.baseVal.width) / 2} 28)` }, ...copy.childNodes));
  return `data:image/svg+xml;charset=utf-8,${encodeURIComponent(new XMLSerializer().serializeToString(whole))}`;
}

async function asPng(address) {
  const image = element("img", { src: address });
  await image.decode();
  const canvas = element("canvas", { width: PNG_SCALE * image.width, height: PNG_SCALE * image.height });
  canvas.getContext("2d").drawImage(image, 0, 0, canvas.width, canvas.height);
  return new Promise((resolve) => canvas.toBlob(resolve));
}

const lookWords = ({ show, mask }) => [show === "denoised" && show, mask && `q ≤ ${mask}`].filter(Boolean);

// describe gives the words that name the figure as it is then, the last being its kind.
function savable(figure, describe) {
  const buttons = ["svg", "png"].map((format) => element("button", {
    type: "button",
    title: `Save this figure as ${format.toUpperCase()}`,
    async onclick() {
      const parts = describe();
      const address = figure.querySelector("img")?.src ?? figureFile(figure.querySelector("svg"), [data.title, ...parts.slice(0, -1)].join(" · "));
      const name = [data.stem, ...parts.map((part) => part.replace(/[^\w.]+/g, "-"))].join("_");
      download(format === "svg" ? address : await asPng(address), `${name}.${format}`);
    },
  }, format.toUpperCase()));
  figure.append(element("span", { className: "save" }, ...buttons));
  return figure;
}
