{
  const widget = document.currentScript.parentElement;
  const frames = JSON.parse(widget.querySelector("script[type='application/json']").textContent);
  const sliders = [...widget.querySelectorAll("input")];
  const show = () => {
    for (const slider of sliders) {
      const value = JSON.parse(slider.dataset.values)[slider.value];
      slider.nextElementSibling.value = value;
      slider.setAttribute("aria-valuetext", value);
    }
    const [message, picture] = frames[sliders.map((slider) => slider.value).join()];
    widget.querySelector("p").innerHTML = message;
    for (const image of widget.querySelectorAll("img")) image.src = picture;
  };
  widget.addEventListener("input", show);
  // A browser restores the sliders' positions when the reader comes back to the page.
  window.addEventListener("pageshow", show);
  show();
}
