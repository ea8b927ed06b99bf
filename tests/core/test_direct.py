from types import SimpleNamespace

from sentient_core.live.direct import DirectTopics, Reader


def test_messages_pass_directly_unless_another_process_reads_and_never_overtake():
    topics, got, in_dds = DirectTopics(), [], []
    topics.readers("/a", int).append(reader := Reader(got.append))
    for message, subscribers in enumerate([1, 2, 1, 1]):
        if message == 3:
            for sent in in_dds:
                reader.arrived(), got.append(sent)
        count = lambda subscribers=subscribers: subscribers  # noqa: E731
        publisher = SimpleNamespace(publish=in_dds.append, get_subscription_count=count)
        topics.send(publisher, topics.readers("/a", int), message)
        topics.drain()
    assert (got, in_dds) == ([0, 1, 2, 3], [1, 2])
