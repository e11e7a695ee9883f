import simdash
from tests.dashboard.user import User
from tests.studies import ALL_ROLES, study


def test_undo_and_redo_cover_views_options_and_files():
    user = User(simdash.explore(study(), **ALL_ROLES)).unfold()
    session, seen = user.dashboard._session, []
    changes = [
        lambda: user.set("Show", "Coverage"),
        lambda: user.set("Confidence level", "0.9"),
        lambda: user.upload(**{"other.csv": simdash.example("welch", replicates=30).to_csv(index=False).encode()}),
    ]
    for change in changes:
        seen.append(user.scene.caption)
        change()
    last = user.scene.caption
    assert len({*seen, last}) == 4
    for caption in reversed(seen):
        session.travel(-1)
        assert user.scene.caption == caption
    assert not session.history.can_move(-1)
    for _ in changes:
        session.travel(1)
    assert user.scene.caption == last
    session.travel(-1)
    user.set("Show", "Bias")
    assert not session.history.can_move(1)


def test_a_true_value_is_asked_for_each_estimand():
    user = User(simdash.explore(study(), estimate="est", estimand="shape", method="method", by="n"))
    user.set("True value of flat", "1")
    user.set("True value of steep", "2")
    assert user.widget("True value of flat") is None
    assert user.state.roles["true"] == {"flat": 1, "steep": 2}
