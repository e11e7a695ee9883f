"""How a study is presented: its names, orders, colours and number formats, and the maths in its labels."""
