"""The page to teach from: its data, and the HTML, CSS and JavaScript that show them."""
