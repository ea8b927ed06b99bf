# Someone falls, and is not on their feet again in 30 s. The carer is also told when a fall would
# go unseen. Each message is JSON, whose `text` says what happened.
motes:
  - {name: waist}
rules:
  - name: fall alarm
    when: fall
    unless: {label: fall, attributes: {on_feet: true}}
    within: 30
    repeat: 5 min
    do: {webhook: {env: ALARM_URL}}
    undo: {webhook: {env: ALARM_URL}}
    retry_for: 1 d
  - name: not watching
    when: falls_unseen
    for: 2 min
    do: {webhook: {env: ALARM_URL}}
    undo: {webhook: {env: ALARM_URL}}
    retry_for: 1 d
