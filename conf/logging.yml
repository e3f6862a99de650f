version: 1
disable_existing_loggers: false
formatters:
  plain:
    format: "%(message)s"
handlers:
  console:
    class: logging.StreamHandler
    formatter: plain
    stream: ext://sys.stderr
loggers:
  kedro:
    level: CRITICAL  # INFO shows every dataset that Kedro loads and saves
  myoflow:
    level: INFO
root:
  handlers: [console]
