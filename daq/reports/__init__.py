"""Reports. Each builds a `document.Report`, which `writers` turn into files."""
