"""Works the dashboard's widgets without a browser."""

import asyncio
import html
import re

import panel as pn

from simdash.dashboard.download_menu import DownloadMenu
from simdash.dashboard.links import Links
from simdash.dashboard.panel_versions import with_label
from simdash.dashboard.plot_pane import PlotPane
from simdash.dashboard.tabs.bar import GROUPS
from simdash.dashboard.tabs.contents import TABS
from simdash.dashboard.uploader import Uploader

#: A dictionary, a keyword argument, or the name of a function: the page must show none of them in a message.
PYTHON = re.compile(r"\{'|\b[a-z_]+=['\"\[)]|\bto_long\b|\bsimdash\.\w|\bDataFrame\b|\b(be|not|or) None\b")


def label_of(part):
    return getattr(part, *with_label("")) if isinstance(part, pn.widgets.Widget) else None


def _is_card_of(part, doubt):
    first = part[0] if isinstance(part, pn.Column) and len(part) else None
    return isinstance(first, pn.pane.HTML) and html.escape(doubt.asked) in first.object


class User:
    def __init__(self, dashboard):
        self.dashboard = dashboard

    def in_sight(self, part=None):
        part = self.dashboard.__panel__() if part is None else part
        if part.visible:
            yield part
            if isinstance(part, pn.layout.ListLike) and not getattr(part, "collapsed", False):
                for child in part:
                    yield from self.in_sight(child)

    def unfold(self):
        for section in self.dashboard._sidebar.sections:
            for each in (section, *getattr(section, "sections", ())):
                each.card.collapsed = False
        return self

    def unfold_data(self):
        """It is folded for someone who gave their data in Python."""
        self.dashboard._sidebar.data.card.collapsed = False
        return self

    def open_map(self):
        if not self.dashboard._session.shows_map:
            self.unfold_data().press("Set the roles of the columns")
        return self

    def roles(self, **roles):
        """Each keyword is a column, with the words of the role that it gets in the map."""
        for column, role in roles.items():
            self.open_map().set(f"Role of {column}", role)

    def name(self, label, text):
        """Types a new method, estimand or criterion into a list of the map."""
        self.set(label, "Type a new name …")
        self.set(f"New name for: {label}", text)

    def question_on(self, column):
        return next((doubt for doubt in self.state.doubts if column in doubt.columns), None)

    def answer(self, doubt, words):
        """Clicks the answer that has these words in it, to a question that is open or being changed."""
        if doubt.asked not in self.text:
            self.press(f"Show {len(self.state.doubts) - 1} more ▾")
        (chosen,) = (answer for answer in doubt.answers if words in answer.words)
        card = next(part for part in self.in_sight() if _is_card_of(part, doubt))
        next(part for part in self.in_sight(card) if (label_of(part) or "").startswith(chosen.words)).clicks += 1

    @property
    def state(self):
        return self.dashboard._session.state

    def widget(self, label):
        return next((part for part in self.in_sight() if label_of(part) == label), None)

    def set(self, label, value):
        widget = self.widget(label)
        assert widget is not None, f"No field {label!r} is in sight"
        if isinstance(value, str) and hasattr(widget, "options"):
            assert value in widget.options
        widget.value = [label] * value if isinstance(value, bool) else value

    def press(self, label):
        self.widget(label).clicks += 1

    def tab(self, title):
        """Clicks a heading, or a tab after the heading that it is under."""
        headings, members = self.dashboard._tab.widgets
        if title in GROUPS:
            headings.value, title = title, TABS[GROUPS[title][0]].title
        else:
            headings.value = next(name for name, keys in GROUPS.items() if title in (TABS[key].title for key in keys))
        if members.visible:
            members.value = title

    def upload(self, **files):
        """Each keyword is a file's name, with its content."""
        uploader = next(part for part in self.unfold_data().in_sight() if isinstance(part, Uploader))
        uploader._handle_msg({"step": "begin", "names": list(files), "sizes": list(map(len, files.values()))})
        for index, content in enumerate(files.values()):
            uploader._handle_msg({"step": "piece", "index": index, "start": 0, "data": content})
        if uploader._files:
            uploader._handle_msg({"step": "end"})

    def download(self, label):
        for menu in (part for part in self.in_sight() if isinstance(part, DownloadMenu)):
            if endings := [ending for ending, name in menu.formats.items() if label == f"Download {name}"]:
                return asyncio.run(menu.content(endings[0]))
        content = asyncio.run(self.widget(label).callback())
        return content and content.getvalue()

    @property
    def scene(self):
        return next((part.object for part in self.in_sight() if isinstance(part, PlotPane)), None)

    @property
    def text(self):
        markup = " ".join(part.object for part in self.in_sight() if isinstance(part, pn.pane.HTML))
        markup += " ".join(part.html for part in self.in_sight() if isinstance(part, Links))
        return html.unescape(re.sub("<[^>]*>", " ", markup))

    @property
    def error(self):
        return self.dashboard._session.error or self.dashboard._session.state.problem

    @property
    def tables(self):
        tables = (part for part in self.in_sight() if isinstance(part, pn.widgets.Tabulator))
        return [
            table.value.filter(like="c").rename(columns=lambda field, t=table: html.unescape(t.titles[field]))
            for table in tables
        ]
