-- The README lies above the notebooks, and its links go to them and not to the site's pages.
function Link(link)
  if quarto.doc.is_format("gfm") and link.target:match("^[%w_/]+%.ipynb") then
    link.target = "nbs/" .. link.target
  end
  return link
end
function Image(image)
  local alt = image.attributes["fig-alt"]
  if quarto.doc.is_format("gfm") and alt then
    return pandoc.Image({ pandoc.Str(alt) }, image.src)
  end
end
