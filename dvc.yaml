# Generated from the Kedro graph by `myoflow sync`. Do not edit.
stages:
  sources:
    cmd: kedro run --nodes=sources
    deps:
    - data/01_raw/receipts
    - src/myoflow/core/errors.py
    - src/myoflow/core/files.py
    - src/myoflow/core/limits.py
    - src/myoflow/core/progress.py
    - src/myoflow/core/recording.py
    - src/myoflow/core/settings.py
    - src/myoflow/datasets/archives.py
    - src/myoflow/datasets/capgmyo_dba.py
    - src/myoflow/datasets/ciil.py
    - src/myoflow/datasets/declaration.py
    - src/myoflow/datasets/download.py
    - src/myoflow/datasets/flexemg.py
    - src/myoflow/datasets/handsigns.py
    - src/myoflow/datasets/italian_sign.py
    - src/myoflow/datasets/myo_armband.py
    - src/myoflow/datasets/myodisco.py
    - src/myoflow/datasets/origin.py
    - src/myoflow/datasets/own.py
    - src/myoflow/datasets/public.py
    - src/myoflow/datasets/side_tables.py
    - src/myoflow/datasets/three_dc.py
    - src/myoflow/datasets/toro_armband.py
    - src/myoflow/datasets/zhang_myo.py
    - src/myoflow/pipelines/stages/listing.py
    - src/myoflow/readers/brainflow.py
    - src/myoflow/readers/c3d.py
    - src/myoflow/readers/cells.py
    - src/myoflow/readers/columns.py
    - src/myoflow/readers/delsys.py
    - src/myoflow/readers/detect.py
    - src/myoflow/readers/edf.py
    - src/myoflow/readers/log.py
    - src/myoflow/readers/matlab.py
    - src/myoflow/readers/myo.py
    - src/myoflow/readers/noraxon.py
    - src/myoflow/readers/npy.py
    - src/myoflow/readers/openbci.py
    - src/myoflow/readers/opensignals.py
    - src/myoflow/readers/parquet.py
    - src/myoflow/readers/tabular.py
    - src/myoflow/readers/text.py
    - src/myoflow/readers/text_file.py
    - src/myoflow/readers/text_layout.py
    - src/myoflow/readers/text_rows.py
    - src/myoflow/readers/xdf.py
    - src/myoflow/readers/xlsx.py
    - src/myoflow/signal/timestamps.py
    params:
    - datasets
    - armband_lstm.dataset
    - baselines.dataset
    - capgmyo_inception.dataset
    - composite_convlstm.dataset
    - myo_gru.dataset
    - noraxon_vgg.dataset
    - robust.dataset
    outs:
    - data/00_sources/handsigns.json
    - data/00_sources/flexemg.json
    - data/00_sources/3dc.json
    - data/00_sources/myodisco.json
    - data/00_sources/italian_sign.json
    - data/00_sources/myo_armband.json
    - data/00_sources/ciil.json
    - data/00_sources/capgmyo_dba.json
    - data/00_sources/zhang_myo.json
    - data/00_sources/toro_armband.json
  list:
    foreach: ${datasets}
    do:
      cmd: kedro run --nodes=list-${key}
      deps:
      - ${item.folder}
      - src/myoflow/core/errors.py
      - src/myoflow/core/files.py
      - src/myoflow/core/limits.py
      - src/myoflow/core/progress.py
      - src/myoflow/core/recording.py
      - src/myoflow/core/settings.py
      - src/myoflow/datasets/archives.py
      - src/myoflow/datasets/capgmyo_dba.py
      - src/myoflow/datasets/ciil.py
      - src/myoflow/datasets/declaration.py
      - src/myoflow/datasets/download.py
      - src/myoflow/datasets/flexemg.py
      - src/myoflow/datasets/handsigns.py
      - src/myoflow/datasets/italian_sign.py
      - src/myoflow/datasets/myo_armband.py
      - src/myoflow/datasets/myodisco.py
      - src/myoflow/datasets/origin.py
      - src/myoflow/datasets/own.py
      - src/myoflow/datasets/public.py
      - src/myoflow/datasets/side_tables.py
      - src/myoflow/datasets/three_dc.py
      - src/myoflow/datasets/toro_armband.py
      - src/myoflow/datasets/zhang_myo.py
      - src/myoflow/pipelines/stages/listing.py
      - src/myoflow/readers/brainflow.py
      - src/myoflow/readers/c3d.py
      - src/myoflow/readers/cells.py
      - src/myoflow/readers/columns.py
      - src/myoflow/readers/delsys.py
      - src/myoflow/readers/detect.py
      - src/myoflow/readers/edf.py
      - src/myoflow/readers/log.py
      - src/myoflow/readers/matlab.py
      - src/myoflow/readers/myo.py
      - src/myoflow/readers/noraxon.py
      - src/myoflow/readers/npy.py
      - src/myoflow/readers/openbci.py
      - src/myoflow/readers/opensignals.py
      - src/myoflow/readers/parquet.py
      - src/myoflow/readers/tabular.py
      - src/myoflow/readers/text.py
      - src/myoflow/readers/text_file.py
      - src/myoflow/readers/text_layout.py
      - src/myoflow/readers/text_rows.py
      - src/myoflow/readers/xdf.py
      - src/myoflow/readers/xlsx.py
      - src/myoflow/signal/timestamps.py
      params:
      - datasets.${key}
      outs:
      - data/00_sources/${key}.json
  ingest:
    foreach:
    - ${armband_lstm.dataset}
    - ${baselines.dataset}
    - ${capgmyo_inception.dataset}
    - ${composite_convlstm.dataset}
    - ${myo_gru.dataset}
    - ${noraxon_vgg.dataset}
    - ${robust.dataset}
    do:
      cmd: kedro run --nodes=ingest-${item}
      deps:
      - data/00_sources/${item}.json
      - src/myoflow/core/errors.py
      - src/myoflow/core/files.py
      - src/myoflow/core/limits.py
      - src/myoflow/core/progress.py
      - src/myoflow/core/recording.py
      - src/myoflow/core/settings.py
      - src/myoflow/datasets/archives.py
      - src/myoflow/datasets/capgmyo_dba.py
      - src/myoflow/datasets/ciil.py
      - src/myoflow/datasets/declaration.py
      - src/myoflow/datasets/download.py
      - src/myoflow/datasets/flexemg.py
      - src/myoflow/datasets/handsigns.py
      - src/myoflow/datasets/ingestion.py
      - src/myoflow/datasets/italian_sign.py
      - src/myoflow/datasets/myo_armband.py
      - src/myoflow/datasets/myodisco.py
      - src/myoflow/datasets/origin.py
      - src/myoflow/datasets/own.py
      - src/myoflow/datasets/public.py
      - src/myoflow/datasets/side_tables.py
      - src/myoflow/datasets/store.py
      - src/myoflow/datasets/three_dc.py
      - src/myoflow/datasets/toro_armband.py
      - src/myoflow/datasets/zhang_myo.py
      - src/myoflow/pipelines/stages/ingest.py
      - src/myoflow/readers/brainflow.py
      - src/myoflow/readers/c3d.py
      - src/myoflow/readers/cells.py
      - src/myoflow/readers/columns.py
      - src/myoflow/readers/delsys.py
      - src/myoflow/readers/detect.py
      - src/myoflow/readers/edf.py
      - src/myoflow/readers/log.py
      - src/myoflow/readers/matlab.py
      - src/myoflow/readers/myo.py
      - src/myoflow/readers/noraxon.py
      - src/myoflow/readers/npy.py
      - src/myoflow/readers/openbci.py
      - src/myoflow/readers/opensignals.py
      - src/myoflow/readers/parquet.py
      - src/myoflow/readers/tabular.py
      - src/myoflow/readers/text.py
      - src/myoflow/readers/text_file.py
      - src/myoflow/readers/text_layout.py
      - src/myoflow/readers/text_rows.py
      - src/myoflow/readers/xdf.py
      - src/myoflow/readers/xlsx.py
      - src/myoflow/signal/quality.py
      - src/myoflow/signal/resample.py
      - src/myoflow/signal/timestamps.py
      outs:
      - data/02_intermediate/${item}
  quality:
    foreach:
    - ${armband_lstm.dataset}
    - ${baselines.dataset}
    - ${capgmyo_inception.dataset}
    - ${composite_convlstm.dataset}
    - ${myo_gru.dataset}
    - ${noraxon_vgg.dataset}
    - ${robust.dataset}
    do:
      cmd: kedro run --nodes=quality-${item}
      deps:
      - data/02_intermediate/${item}
      - src/myoflow/core/errors.py
      - src/myoflow/core/files.py
      - src/myoflow/core/recording.py
      - src/myoflow/core/spreadsheets.py
      - src/myoflow/datasets/store.py
      - src/myoflow/reporting/figures.py
      - src/myoflow/reporting/page.html
      - src/myoflow/reporting/page.py
      - src/myoflow/reporting/quality.py
      - src/myoflow/reporting/style.css
      - src/myoflow/signal/windows.py
      outs:
      - data/08_reporting/datasets/${item}.html
  label:
    foreach:
    - ${armband_lstm.dataset}
    - ${baselines.dataset}
    - ${capgmyo_inception.dataset}
    - ${composite_convlstm.dataset}
    - ${myo_gru.dataset}
    - ${noraxon_vgg.dataset}
    - ${robust.dataset}
    do:
      cmd: kedro run --nodes=label-${item}
      deps:
      - data/02_intermediate/${item}
      - src/myoflow/core/errors.py
      - src/myoflow/core/files.py
      - src/myoflow/core/progress.py
      - src/myoflow/core/recording.py
      - src/myoflow/core/settings.py
      - src/myoflow/datasets/labelling.py
      - src/myoflow/datasets/store.py
      - src/myoflow/signal/chain.py
      - src/myoflow/signal/filters.py
      - src/myoflow/signal/motion.py
      - src/myoflow/signal/sections.py
      - src/myoflow/signal/windows.py
      params:
      - labelling
      outs:
      - data/03_primary/${item}.parquet
  features-armband_lstm:
    cmd: kedro run --nodes=features-armband_lstm
    deps:
    - data/02_intermediate/${armband_lstm.dataset}
    - data/03_primary/${armband_lstm.dataset}.parquet
    - src/myoflow/core/errors.py
    - src/myoflow/core/files.py
    - src/myoflow/core/progress.py
    - src/myoflow/core/recording.py
    - src/myoflow/core/settings.py
    - src/myoflow/datasets/store.py
    - src/myoflow/evaluation/splits.py
    - src/myoflow/models/storage.py
    - src/myoflow/pipelines/armband_lstm/features.py
    - src/myoflow/pipelines/armband_lstm/settings.py
    - src/myoflow/pipelines/study_settings.py
    - src/myoflow/signal/augment.py
    - src/myoflow/signal/chain.py
    - src/myoflow/signal/envelopes.py
    - src/myoflow/signal/filters.py
    - src/myoflow/signal/motion.py
    - src/myoflow/signal/sections.py
    - src/myoflow/signal/windows.py
    - src/myoflow/training/selection.py
    - src/myoflow/training/settings.py
    - src/myoflow/training/windows.py
    params:
    - armband_lstm.features
    - armband_lstm.profile
    outs:
    - data/04_feature/armband_lstm
  features-baselines:
    cmd: kedro run --nodes=features-baselines
    deps:
    - data/02_intermediate/${baselines.dataset}
    - data/03_primary/${baselines.dataset}.parquet
    - src/myoflow/core/errors.py
    - src/myoflow/core/files.py
    - src/myoflow/core/progress.py
    - src/myoflow/core/recording.py
    - src/myoflow/core/settings.py
    - src/myoflow/datasets/store.py
    - src/myoflow/evaluation/splits.py
    - src/myoflow/models/storage.py
    - src/myoflow/pipelines/baselines/features.py
    - src/myoflow/pipelines/baselines/settings.py
    - src/myoflow/pipelines/study_settings.py
    - src/myoflow/signal/augment.py
    - src/myoflow/signal/chain.py
    - src/myoflow/signal/features.py
    - src/myoflow/signal/filters.py
    - src/myoflow/signal/motion.py
    - src/myoflow/signal/sections.py
    - src/myoflow/signal/windows.py
    - src/myoflow/training/selection.py
    - src/myoflow/training/settings.py
    - src/myoflow/training/windows.py
    params:
    - baselines.features
    - baselines.profile
    outs:
    - data/04_feature/baselines
  features-capgmyo_inception:
    cmd: kedro run --nodes=features-capgmyo_inception
    deps:
    - data/02_intermediate/${capgmyo_inception.dataset}
    - data/03_primary/${capgmyo_inception.dataset}.parquet
    - src/myoflow/core/errors.py
    - src/myoflow/core/files.py
    - src/myoflow/core/progress.py
    - src/myoflow/core/recording.py
    - src/myoflow/core/settings.py
    - src/myoflow/datasets/store.py
    - src/myoflow/evaluation/splits.py
    - src/myoflow/models/storage.py
    - src/myoflow/pipelines/capgmyo_inception/features.py
    - src/myoflow/signal/augment.py
    - src/myoflow/signal/chain.py
    - src/myoflow/signal/filters.py
    - src/myoflow/signal/motion.py
    - src/myoflow/signal/sections.py
    - src/myoflow/signal/windows.py
    - src/myoflow/training/selection.py
    - src/myoflow/training/settings.py
    - src/myoflow/training/windows.py
    params:
    - capgmyo_inception.features
    - capgmyo_inception.profile
    outs:
    - data/04_feature/capgmyo_inception
  features-composite_convlstm:
    cmd: kedro run --nodes=features-composite_convlstm
    deps:
    - data/02_intermediate/${composite_convlstm.dataset}
    - data/03_primary/${composite_convlstm.dataset}.parquet
    - src/myoflow/core/errors.py
    - src/myoflow/core/files.py
    - src/myoflow/core/progress.py
    - src/myoflow/core/recording.py
    - src/myoflow/core/settings.py
    - src/myoflow/datasets/store.py
    - src/myoflow/evaluation/splits.py
    - src/myoflow/models/storage.py
    - src/myoflow/pipelines/composite_convlstm/features.py
    - src/myoflow/pipelines/composite_convlstm/settings.py
    - src/myoflow/pipelines/study_settings.py
    - src/myoflow/signal/augment.py
    - src/myoflow/signal/chain.py
    - src/myoflow/signal/denoise.py
    - src/myoflow/signal/filters.py
    - src/myoflow/signal/motion.py
    - src/myoflow/signal/sections.py
    - src/myoflow/signal/windows.py
    - src/myoflow/training/selection.py
    - src/myoflow/training/settings.py
    - src/myoflow/training/windows.py
    params:
    - composite_convlstm.features
    - composite_convlstm.profile
    outs:
    - data/04_feature/composite_convlstm
  features-myo_gru:
    cmd: kedro run --nodes=features-myo_gru
    deps:
    - data/02_intermediate/${myo_gru.dataset}
    - data/03_primary/${myo_gru.dataset}.parquet
    - src/myoflow/core/errors.py
    - src/myoflow/core/files.py
    - src/myoflow/core/progress.py
    - src/myoflow/core/recording.py
    - src/myoflow/core/settings.py
    - src/myoflow/datasets/labelling.py
    - src/myoflow/datasets/store.py
    - src/myoflow/evaluation/splits.py
    - src/myoflow/models/storage.py
    - src/myoflow/pipelines/myo_gru/features.py
    - src/myoflow/pipelines/myo_gru/settings.py
    - src/myoflow/pipelines/study_settings.py
    - src/myoflow/signal/augment.py
    - src/myoflow/signal/chain.py
    - src/myoflow/signal/filters.py
    - src/myoflow/signal/motion.py
    - src/myoflow/signal/sections.py
    - src/myoflow/signal/windows.py
    - src/myoflow/training/selection.py
    - src/myoflow/training/settings.py
    - src/myoflow/training/windows.py
    params:
    - myo_gru.features
    - myo_gru.profile
    outs:
    - data/04_feature/myo_gru
  features-noraxon_vgg:
    cmd: kedro run --nodes=features-noraxon_vgg
    deps:
    - data/02_intermediate/${noraxon_vgg.dataset}
    - data/03_primary/${noraxon_vgg.dataset}.parquet
    - src/myoflow/core/errors.py
    - src/myoflow/core/files.py
    - src/myoflow/core/progress.py
    - src/myoflow/core/recording.py
    - src/myoflow/core/settings.py
    - src/myoflow/datasets/store.py
    - src/myoflow/evaluation/splits.py
    - src/myoflow/models/storage.py
    - src/myoflow/pipelines/noraxon_vgg/features.py
    - src/myoflow/pipelines/noraxon_vgg/settings.py
    - src/myoflow/pipelines/study_settings.py
    - src/myoflow/signal/augment.py
    - src/myoflow/signal/chain.py
    - src/myoflow/signal/filters.py
    - src/myoflow/signal/motion.py
    - src/myoflow/signal/sections.py
    - src/myoflow/signal/windows.py
    - src/myoflow/training/selection.py
    - src/myoflow/training/settings.py
    - src/myoflow/training/windows.py
    params:
    - noraxon_vgg.features
    - noraxon_vgg.profile
    outs:
    - data/04_feature/noraxon_vgg
  features-robust:
    cmd: kedro run --nodes=features-robust
    deps:
    - data/02_intermediate/${robust.dataset}
    - data/03_primary/${robust.dataset}.parquet
    - src/myoflow/core/errors.py
    - src/myoflow/core/files.py
    - src/myoflow/core/progress.py
    - src/myoflow/core/recording.py
    - src/myoflow/core/settings.py
    - src/myoflow/datasets/labelling.py
    - src/myoflow/datasets/store.py
    - src/myoflow/evaluation/splits.py
    - src/myoflow/models/storage.py
    - src/myoflow/pipelines/robust/features.py
    - src/myoflow/pipelines/robust/settings.py
    - src/myoflow/pipelines/study_settings.py
    - src/myoflow/signal/augment.py
    - src/myoflow/signal/chain.py
    - src/myoflow/signal/filters.py
    - src/myoflow/signal/motion.py
    - src/myoflow/signal/sections.py
    - src/myoflow/signal/windows.py
    - src/myoflow/training/selection.py
    - src/myoflow/training/settings.py
    - src/myoflow/training/windows.py
    params:
    - robust.features
    - robust.profile
    outs:
    - data/04_feature/robust
  train-armband_lstm:
    cmd: kedro run --nodes=train-armband_lstm
    deps:
    - data/04_feature/armband_lstm
    - src/myoflow/core/code.py
    - src/myoflow/core/errors.py
    - src/myoflow/core/files.py
    - src/myoflow/core/progress.py
    - src/myoflow/core/recording.py
    - src/myoflow/core/settings.py
    - src/myoflow/datasets/labelling.py
    - src/myoflow/datasets/store.py
    - src/myoflow/evaluation/metrics.py
    - src/myoflow/evaluation/splits.py
    - src/myoflow/models/fitted.py
    - src/myoflow/models/lstm.py
    - src/myoflow/models/storage.py
    - src/myoflow/models/weights.py
    - src/myoflow/pipelines/armband_lstm/candidates.py
    - src/myoflow/pipelines/armband_lstm/settings.py
    - src/myoflow/pipelines/armband_lstm/training.py
    - src/myoflow/pipelines/stages/train.py
    - src/myoflow/pipelines/study_settings.py
    - src/myoflow/signal/augment.py
    - src/myoflow/signal/chain.py
    - src/myoflow/signal/filters.py
    - src/myoflow/signal/motion.py
    - src/myoflow/signal/scaling.py
    - src/myoflow/signal/sections.py
    - src/myoflow/signal/windows.py
    - src/myoflow/training/fold_data.py
    - src/myoflow/training/loop.py
    - src/myoflow/training/networks.py
    - src/myoflow/training/pools.py
    - src/myoflow/training/predictions.py
    - src/myoflow/training/runner.py
    - src/myoflow/training/selection.py
    - src/myoflow/training/settings.py
    - src/myoflow/training/windows.py
    - src/myoflow/training/worker.py
    params:
    - armband_lstm.training
    - armband_lstm.audit
    - armband_lstm.profile
    outs:
    - data/06_models/armband_lstm
  compare-armband_lstm:
    cmd: kedro run --nodes=compare-armband_lstm
    deps:
    - data/04_feature/armband_lstm
    - src/myoflow/core/code.py
    - src/myoflow/core/errors.py
    - src/myoflow/core/files.py
    - src/myoflow/core/progress.py
    - src/myoflow/core/recording.py
    - src/myoflow/core/settings.py
    - src/myoflow/datasets/labelling.py
    - src/myoflow/datasets/store.py
    - src/myoflow/evaluation/splits.py
    - src/myoflow/models/classic.py
    - src/myoflow/models/fitted.py
    - src/myoflow/models/storage.py
    - src/myoflow/pipelines/stages/compare.py
    - src/myoflow/signal/augment.py
    - src/myoflow/signal/chain.py
    - src/myoflow/signal/features.py
    - src/myoflow/signal/filters.py
    - src/myoflow/signal/motion.py
    - src/myoflow/signal/scaling.py
    - src/myoflow/signal/sections.py
    - src/myoflow/signal/windows.py
    - src/myoflow/training/classics.py
    - src/myoflow/training/fold_data.py
    - src/myoflow/training/pools.py
    - src/myoflow/training/predictions.py
    - src/myoflow/training/runner.py
    - src/myoflow/training/selection.py
    - src/myoflow/training/settings.py
    - src/myoflow/training/windows.py
    - src/myoflow/training/worker.py
    params:
    - comparison
    outs:
    - data/07_model_output/armband_lstm_baselines
  evaluate-armband_lstm:
    cmd: kedro run --nodes=evaluate-armband_lstm
    deps:
    - data/02_intermediate/${armband_lstm.dataset}
    - data/03_primary/${armband_lstm.dataset}.parquet
    - data/04_feature/armband_lstm
    - data/06_models/armband_lstm
    - data/07_model_output/armband_lstm_baselines
    - src/myoflow/core/code.py
    - src/myoflow/core/errors.py
    - src/myoflow/core/files.py
    - src/myoflow/core/progress.py
    - src/myoflow/core/recording.py
    - src/myoflow/core/settings.py
    - src/myoflow/core/spreadsheets.py
    - src/myoflow/datasets/labelling.py
    - src/myoflow/datasets/store.py
    - src/myoflow/evaluation/metrics.py
    - src/myoflow/evaluation/splits.py
    - src/myoflow/evaluation/statistics.py
    - src/myoflow/models/fitted.py
    - src/myoflow/models/storage.py
    - src/myoflow/pipelines/armband_lstm/candidates.py
    - src/myoflow/pipelines/armband_lstm/results.py
    - src/myoflow/pipelines/armband_lstm/settings.py
    - src/myoflow/pipelines/stages/evaluate.py
    - src/myoflow/pipelines/study_settings.py
    - src/myoflow/reporting/figures.py
    - src/myoflow/reporting/inputs.py
    - src/myoflow/reporting/page.html
    - src/myoflow/reporting/page.py
    - src/myoflow/reporting/report.py
    - src/myoflow/reporting/study.py
    - src/myoflow/reporting/style.css
    - src/myoflow/signal/augment.py
    - src/myoflow/signal/chain.py
    - src/myoflow/signal/filters.py
    - src/myoflow/signal/motion.py
    - src/myoflow/signal/sections.py
    - src/myoflow/signal/windows.py
    - src/myoflow/training/fold_data.py
    - src/myoflow/training/predictions.py
    - src/myoflow/training/selection.py
    - src/myoflow/training/settings.py
    - src/myoflow/training/windows.py
    - src/myoflow/training/worker.py
    params:
    - armband_lstm
    outs:
    - data/08_reporting/armband_lstm
  train-baselines:
    cmd: kedro run --nodes=train-baselines
    deps:
    - data/04_feature/baselines
    - src/myoflow/core/code.py
    - src/myoflow/core/errors.py
    - src/myoflow/core/files.py
    - src/myoflow/core/progress.py
    - src/myoflow/core/recording.py
    - src/myoflow/core/settings.py
    - src/myoflow/datasets/labelling.py
    - src/myoflow/datasets/store.py
    - src/myoflow/evaluation/splits.py
    - src/myoflow/models/classic.py
    - src/myoflow/models/fitted.py
    - src/myoflow/models/storage.py
    - src/myoflow/pipelines/baselines/settings.py
    - src/myoflow/pipelines/baselines/training.py
    - src/myoflow/pipelines/stages/train.py
    - src/myoflow/pipelines/study_settings.py
    - src/myoflow/signal/augment.py
    - src/myoflow/signal/chain.py
    - src/myoflow/signal/features.py
    - src/myoflow/signal/filters.py
    - src/myoflow/signal/motion.py
    - src/myoflow/signal/scaling.py
    - src/myoflow/signal/sections.py
    - src/myoflow/signal/windows.py
    - src/myoflow/training/classics.py
    - src/myoflow/training/fold_data.py
    - src/myoflow/training/pools.py
    - src/myoflow/training/predictions.py
    - src/myoflow/training/runner.py
    - src/myoflow/training/selection.py
    - src/myoflow/training/settings.py
    - src/myoflow/training/windows.py
    - src/myoflow/training/worker.py
    params:
    - baselines.training
    - baselines.audit
    - baselines.profile
    outs:
    - data/06_models/baselines
  evaluate-baselines:
    cmd: kedro run --nodes=evaluate-baselines
    deps:
    - data/02_intermediate/${baselines.dataset}
    - data/03_primary/${baselines.dataset}.parquet
    - data/04_feature/baselines
    - data/06_models/baselines
    - src/myoflow/core/code.py
    - src/myoflow/core/errors.py
    - src/myoflow/core/files.py
    - src/myoflow/core/progress.py
    - src/myoflow/core/recording.py
    - src/myoflow/core/settings.py
    - src/myoflow/core/spreadsheets.py
    - src/myoflow/datasets/labelling.py
    - src/myoflow/datasets/store.py
    - src/myoflow/evaluation/metrics.py
    - src/myoflow/evaluation/splits.py
    - src/myoflow/evaluation/statistics.py
    - src/myoflow/models/fitted.py
    - src/myoflow/models/storage.py
    - src/myoflow/pipelines/baselines/results.py
    - src/myoflow/pipelines/stages/evaluate.py
    - src/myoflow/reporting/figures.py
    - src/myoflow/reporting/inputs.py
    - src/myoflow/reporting/page.html
    - src/myoflow/reporting/page.py
    - src/myoflow/reporting/protocols.py
    - src/myoflow/reporting/report.py
    - src/myoflow/reporting/study.py
    - src/myoflow/reporting/style.css
    - src/myoflow/signal/augment.py
    - src/myoflow/signal/chain.py
    - src/myoflow/signal/filters.py
    - src/myoflow/signal/motion.py
    - src/myoflow/signal/sections.py
    - src/myoflow/signal/windows.py
    - src/myoflow/training/fold_data.py
    - src/myoflow/training/predictions.py
    - src/myoflow/training/selection.py
    - src/myoflow/training/settings.py
    - src/myoflow/training/windows.py
    - src/myoflow/training/worker.py
    params:
    - baselines
    outs:
    - data/08_reporting/baselines
  train-capgmyo_inception:
    cmd: kedro run --nodes=train-capgmyo_inception
    deps:
    - data/04_feature/capgmyo_inception
    - src/myoflow/core/code.py
    - src/myoflow/core/errors.py
    - src/myoflow/core/files.py
    - src/myoflow/core/progress.py
    - src/myoflow/core/recording.py
    - src/myoflow/core/settings.py
    - src/myoflow/datasets/labelling.py
    - src/myoflow/datasets/store.py
    - src/myoflow/evaluation/splits.py
    - src/myoflow/models/fitted.py
    - src/myoflow/models/inception.py
    - src/myoflow/models/plain_cnn.py
    - src/myoflow/models/storage.py
    - src/myoflow/models/weights.py
    - src/myoflow/pipelines/capgmyo_inception/settings.py
    - src/myoflow/pipelines/capgmyo_inception/training.py
    - src/myoflow/pipelines/stages/train.py
    - src/myoflow/pipelines/study_settings.py
    - src/myoflow/signal/augment.py
    - src/myoflow/signal/chain.py
    - src/myoflow/signal/filters.py
    - src/myoflow/signal/motion.py
    - src/myoflow/signal/pca.py
    - src/myoflow/signal/sections.py
    - src/myoflow/signal/wavelets.py
    - src/myoflow/signal/windows.py
    - src/myoflow/training/fold_data.py
    - src/myoflow/training/loop.py
    - src/myoflow/training/networks.py
    - src/myoflow/training/pools.py
    - src/myoflow/training/predictions.py
    - src/myoflow/training/runner.py
    - src/myoflow/training/selection.py
    - src/myoflow/training/settings.py
    - src/myoflow/training/windows.py
    - src/myoflow/training/worker.py
    params:
    - capgmyo_inception.training
    - capgmyo_inception.audit
    - capgmyo_inception.profile
    outs:
    - data/06_models/capgmyo_inception
  compare-capgmyo_inception:
    cmd: kedro run --nodes=compare-capgmyo_inception
    deps:
    - data/04_feature/capgmyo_inception
    - src/myoflow/core/code.py
    - src/myoflow/core/errors.py
    - src/myoflow/core/files.py
    - src/myoflow/core/progress.py
    - src/myoflow/core/recording.py
    - src/myoflow/core/settings.py
    - src/myoflow/datasets/labelling.py
    - src/myoflow/datasets/store.py
    - src/myoflow/evaluation/splits.py
    - src/myoflow/models/classic.py
    - src/myoflow/models/fitted.py
    - src/myoflow/models/storage.py
    - src/myoflow/pipelines/stages/compare.py
    - src/myoflow/signal/augment.py
    - src/myoflow/signal/chain.py
    - src/myoflow/signal/features.py
    - src/myoflow/signal/filters.py
    - src/myoflow/signal/motion.py
    - src/myoflow/signal/scaling.py
    - src/myoflow/signal/sections.py
    - src/myoflow/signal/windows.py
    - src/myoflow/training/classics.py
    - src/myoflow/training/fold_data.py
    - src/myoflow/training/pools.py
    - src/myoflow/training/predictions.py
    - src/myoflow/training/runner.py
    - src/myoflow/training/selection.py
    - src/myoflow/training/settings.py
    - src/myoflow/training/windows.py
    - src/myoflow/training/worker.py
    params:
    - comparison
    outs:
    - data/07_model_output/capgmyo_inception_baselines
  evaluate-capgmyo_inception:
    cmd: kedro run --nodes=evaluate-capgmyo_inception
    deps:
    - data/02_intermediate/${capgmyo_inception.dataset}
    - data/03_primary/${capgmyo_inception.dataset}.parquet
    - data/04_feature/capgmyo_inception
    - data/06_models/capgmyo_inception
    - data/07_model_output/capgmyo_inception_baselines
    - src/myoflow/core/code.py
    - src/myoflow/core/errors.py
    - src/myoflow/core/files.py
    - src/myoflow/core/progress.py
    - src/myoflow/core/recording.py
    - src/myoflow/core/settings.py
    - src/myoflow/core/spreadsheets.py
    - src/myoflow/datasets/labelling.py
    - src/myoflow/datasets/store.py
    - src/myoflow/evaluation/metrics.py
    - src/myoflow/evaluation/splits.py
    - src/myoflow/evaluation/statistics.py
    - src/myoflow/models/fitted.py
    - src/myoflow/models/storage.py
    - src/myoflow/pipelines/capgmyo_inception/results.py
    - src/myoflow/pipelines/stages/evaluate.py
    - src/myoflow/reporting/figures.py
    - src/myoflow/reporting/inputs.py
    - src/myoflow/reporting/page.html
    - src/myoflow/reporting/page.py
    - src/myoflow/reporting/report.py
    - src/myoflow/reporting/study.py
    - src/myoflow/reporting/style.css
    - src/myoflow/signal/augment.py
    - src/myoflow/signal/chain.py
    - src/myoflow/signal/filters.py
    - src/myoflow/signal/motion.py
    - src/myoflow/signal/sections.py
    - src/myoflow/signal/windows.py
    - src/myoflow/training/fold_data.py
    - src/myoflow/training/predictions.py
    - src/myoflow/training/selection.py
    - src/myoflow/training/settings.py
    - src/myoflow/training/windows.py
    - src/myoflow/training/worker.py
    params:
    - capgmyo_inception
    outs:
    - data/08_reporting/capgmyo_inception
  train-composite_convlstm:
    cmd: kedro run --nodes=train-composite_convlstm
    deps:
    - data/04_feature/composite_convlstm
    - src/myoflow/core/code.py
    - src/myoflow/core/errors.py
    - src/myoflow/core/files.py
    - src/myoflow/core/progress.py
    - src/myoflow/core/recording.py
    - src/myoflow/core/settings.py
    - src/myoflow/datasets/labelling.py
    - src/myoflow/datasets/store.py
    - src/myoflow/evaluation/splits.py
    - src/myoflow/models/convlstm.py
    - src/myoflow/models/fitted.py
    - src/myoflow/models/storage.py
    - src/myoflow/models/weights.py
    - src/myoflow/pipelines/composite_convlstm/settings.py
    - src/myoflow/pipelines/composite_convlstm/training.py
    - src/myoflow/pipelines/stages/train.py
    - src/myoflow/pipelines/study_settings.py
    - src/myoflow/signal/augment.py
    - src/myoflow/signal/chain.py
    - src/myoflow/signal/filters.py
    - src/myoflow/signal/motion.py
    - src/myoflow/signal/scaling.py
    - src/myoflow/signal/sections.py
    - src/myoflow/signal/spectrograms.py
    - src/myoflow/signal/wavelets.py
    - src/myoflow/signal/windows.py
    - src/myoflow/training/fold_data.py
    - src/myoflow/training/loop.py
    - src/myoflow/training/networks.py
    - src/myoflow/training/pools.py
    - src/myoflow/training/predictions.py
    - src/myoflow/training/runner.py
    - src/myoflow/training/selection.py
    - src/myoflow/training/settings.py
    - src/myoflow/training/windows.py
    - src/myoflow/training/worker.py
    params:
    - composite_convlstm.training
    - composite_convlstm.audit
    - composite_convlstm.profile
    outs:
    - data/06_models/composite_convlstm
  compare-composite_convlstm:
    cmd: kedro run --nodes=compare-composite_convlstm
    deps:
    - data/04_feature/composite_convlstm
    - src/myoflow/core/code.py
    - src/myoflow/core/errors.py
    - src/myoflow/core/files.py
    - src/myoflow/core/progress.py
    - src/myoflow/core/recording.py
    - src/myoflow/core/settings.py
    - src/myoflow/datasets/labelling.py
    - src/myoflow/datasets/store.py
    - src/myoflow/evaluation/splits.py
    - src/myoflow/models/classic.py
    - src/myoflow/models/fitted.py
    - src/myoflow/models/storage.py
    - src/myoflow/pipelines/stages/compare.py
    - src/myoflow/signal/augment.py
    - src/myoflow/signal/chain.py
    - src/myoflow/signal/features.py
    - src/myoflow/signal/filters.py
    - src/myoflow/signal/motion.py
    - src/myoflow/signal/scaling.py
    - src/myoflow/signal/sections.py
    - src/myoflow/signal/windows.py
    - src/myoflow/training/classics.py
    - src/myoflow/training/fold_data.py
    - src/myoflow/training/pools.py
    - src/myoflow/training/predictions.py
    - src/myoflow/training/runner.py
    - src/myoflow/training/selection.py
    - src/myoflow/training/settings.py
    - src/myoflow/training/windows.py
    - src/myoflow/training/worker.py
    params:
    - comparison
    outs:
    - data/07_model_output/composite_convlstm_baselines
  evaluate-composite_convlstm:
    cmd: kedro run --nodes=evaluate-composite_convlstm
    deps:
    - data/02_intermediate/${composite_convlstm.dataset}
    - data/03_primary/${composite_convlstm.dataset}.parquet
    - data/04_feature/composite_convlstm
    - data/06_models/composite_convlstm
    - data/07_model_output/composite_convlstm_baselines
    - src/myoflow/core/code.py
    - src/myoflow/core/errors.py
    - src/myoflow/core/files.py
    - src/myoflow/core/progress.py
    - src/myoflow/core/recording.py
    - src/myoflow/core/settings.py
    - src/myoflow/core/spreadsheets.py
    - src/myoflow/datasets/labelling.py
    - src/myoflow/datasets/store.py
    - src/myoflow/evaluation/decoding.py
    - src/myoflow/evaluation/metrics.py
    - src/myoflow/evaluation/splits.py
    - src/myoflow/evaluation/statistics.py
    - src/myoflow/models/fitted.py
    - src/myoflow/models/storage.py
    - src/myoflow/pipelines/composite_convlstm/results.py
    - src/myoflow/pipelines/stages/evaluate.py
    - src/myoflow/reporting/figures.py
    - src/myoflow/reporting/inputs.py
    - src/myoflow/reporting/page.html
    - src/myoflow/reporting/page.py
    - src/myoflow/reporting/report.py
    - src/myoflow/reporting/study.py
    - src/myoflow/reporting/style.css
    - src/myoflow/signal/augment.py
    - src/myoflow/signal/chain.py
    - src/myoflow/signal/filters.py
    - src/myoflow/signal/motion.py
    - src/myoflow/signal/sections.py
    - src/myoflow/signal/windows.py
    - src/myoflow/training/fold_data.py
    - src/myoflow/training/predictions.py
    - src/myoflow/training/selection.py
    - src/myoflow/training/settings.py
    - src/myoflow/training/windows.py
    - src/myoflow/training/worker.py
    params:
    - composite_convlstm
    outs:
    - data/08_reporting/composite_convlstm
  train-myo_gru:
    cmd: kedro run --nodes=train-myo_gru
    deps:
    - data/04_feature/myo_gru
    - src/myoflow/core/code.py
    - src/myoflow/core/errors.py
    - src/myoflow/core/files.py
    - src/myoflow/core/progress.py
    - src/myoflow/core/recording.py
    - src/myoflow/core/settings.py
    - src/myoflow/datasets/labelling.py
    - src/myoflow/datasets/store.py
    - src/myoflow/evaluation/splits.py
    - src/myoflow/models/fitted.py
    - src/myoflow/models/gru.py
    - src/myoflow/models/storage.py
    - src/myoflow/models/weights.py
    - src/myoflow/pipelines/myo_gru/settings.py
    - src/myoflow/pipelines/myo_gru/training.py
    - src/myoflow/pipelines/stages/train.py
    - src/myoflow/pipelines/study_settings.py
    - src/myoflow/signal/augment.py
    - src/myoflow/signal/chain.py
    - src/myoflow/signal/filters.py
    - src/myoflow/signal/motion.py
    - src/myoflow/signal/scaling.py
    - src/myoflow/signal/sections.py
    - src/myoflow/signal/windows.py
    - src/myoflow/training/fold_data.py
    - src/myoflow/training/loop.py
    - src/myoflow/training/networks.py
    - src/myoflow/training/pools.py
    - src/myoflow/training/predictions.py
    - src/myoflow/training/runner.py
    - src/myoflow/training/selection.py
    - src/myoflow/training/settings.py
    - src/myoflow/training/windows.py
    - src/myoflow/training/worker.py
    params:
    - myo_gru.training
    - myo_gru.audit
    - myo_gru.profile
    outs:
    - data/06_models/myo_gru
  compare-myo_gru:
    cmd: kedro run --nodes=compare-myo_gru
    deps:
    - data/04_feature/myo_gru
    - src/myoflow/core/code.py
    - src/myoflow/core/errors.py
    - src/myoflow/core/files.py
    - src/myoflow/core/progress.py
    - src/myoflow/core/recording.py
    - src/myoflow/core/settings.py
    - src/myoflow/datasets/labelling.py
    - src/myoflow/datasets/store.py
    - src/myoflow/evaluation/splits.py
    - src/myoflow/models/classic.py
    - src/myoflow/models/fitted.py
    - src/myoflow/models/storage.py
    - src/myoflow/pipelines/stages/compare.py
    - src/myoflow/signal/augment.py
    - src/myoflow/signal/chain.py
    - src/myoflow/signal/features.py
    - src/myoflow/signal/filters.py
    - src/myoflow/signal/motion.py
    - src/myoflow/signal/scaling.py
    - src/myoflow/signal/sections.py
    - src/myoflow/signal/windows.py
    - src/myoflow/training/classics.py
    - src/myoflow/training/fold_data.py
    - src/myoflow/training/pools.py
    - src/myoflow/training/predictions.py
    - src/myoflow/training/runner.py
    - src/myoflow/training/selection.py
    - src/myoflow/training/settings.py
    - src/myoflow/training/windows.py
    - src/myoflow/training/worker.py
    params:
    - comparison
    outs:
    - data/07_model_output/myo_gru_baselines
  evaluate-myo_gru:
    cmd: kedro run --nodes=evaluate-myo_gru
    deps:
    - data/02_intermediate/${myo_gru.dataset}
    - data/03_primary/${myo_gru.dataset}.parquet
    - data/04_feature/myo_gru
    - data/06_models/myo_gru
    - data/07_model_output/myo_gru_baselines
    - src/myoflow/core/code.py
    - src/myoflow/core/errors.py
    - src/myoflow/core/files.py
    - src/myoflow/core/progress.py
    - src/myoflow/core/recording.py
    - src/myoflow/core/settings.py
    - src/myoflow/core/spreadsheets.py
    - src/myoflow/datasets/labelling.py
    - src/myoflow/datasets/store.py
    - src/myoflow/evaluation/metrics.py
    - src/myoflow/evaluation/splits.py
    - src/myoflow/evaluation/statistics.py
    - src/myoflow/models/fitted.py
    - src/myoflow/models/storage.py
    - src/myoflow/pipelines/myo_gru/results.py
    - src/myoflow/pipelines/stages/evaluate.py
    - src/myoflow/reporting/figures.py
    - src/myoflow/reporting/inputs.py
    - src/myoflow/reporting/page.html
    - src/myoflow/reporting/page.py
    - src/myoflow/reporting/report.py
    - src/myoflow/reporting/study.py
    - src/myoflow/reporting/style.css
    - src/myoflow/signal/augment.py
    - src/myoflow/signal/chain.py
    - src/myoflow/signal/filters.py
    - src/myoflow/signal/motion.py
    - src/myoflow/signal/sections.py
    - src/myoflow/signal/windows.py
    - src/myoflow/training/fold_data.py
    - src/myoflow/training/predictions.py
    - src/myoflow/training/selection.py
    - src/myoflow/training/settings.py
    - src/myoflow/training/windows.py
    - src/myoflow/training/worker.py
    params:
    - myo_gru
    outs:
    - data/08_reporting/myo_gru
  train-noraxon_vgg:
    cmd: kedro run --nodes=train-noraxon_vgg
    deps:
    - data/04_feature/noraxon_vgg
    - src/myoflow/core/code.py
    - src/myoflow/core/errors.py
    - src/myoflow/core/files.py
    - src/myoflow/core/progress.py
    - src/myoflow/core/recording.py
    - src/myoflow/core/settings.py
    - src/myoflow/datasets/labelling.py
    - src/myoflow/datasets/store.py
    - src/myoflow/evaluation/splits.py
    - src/myoflow/models/fitted.py
    - src/myoflow/models/storage.py
    - src/myoflow/models/vgg.py
    - src/myoflow/models/weights.py
    - src/myoflow/pipelines/noraxon_vgg/settings.py
    - src/myoflow/pipelines/noraxon_vgg/training.py
    - src/myoflow/pipelines/stages/train.py
    - src/myoflow/pipelines/study_settings.py
    - src/myoflow/signal/augment.py
    - src/myoflow/signal/chain.py
    - src/myoflow/signal/filters.py
    - src/myoflow/signal/motion.py
    - src/myoflow/signal/scaling.py
    - src/myoflow/signal/sections.py
    - src/myoflow/signal/windows.py
    - src/myoflow/training/fold_data.py
    - src/myoflow/training/loop.py
    - src/myoflow/training/networks.py
    - src/myoflow/training/pools.py
    - src/myoflow/training/predictions.py
    - src/myoflow/training/runner.py
    - src/myoflow/training/selection.py
    - src/myoflow/training/settings.py
    - src/myoflow/training/windows.py
    - src/myoflow/training/worker.py
    params:
    - noraxon_vgg.training
    - noraxon_vgg.audit
    - noraxon_vgg.profile
    outs:
    - data/06_models/noraxon_vgg
  compare-noraxon_vgg:
    cmd: kedro run --nodes=compare-noraxon_vgg
    deps:
    - data/04_feature/noraxon_vgg
    - src/myoflow/core/code.py
    - src/myoflow/core/errors.py
    - src/myoflow/core/files.py
    - src/myoflow/core/progress.py
    - src/myoflow/core/recording.py
    - src/myoflow/core/settings.py
    - src/myoflow/datasets/labelling.py
    - src/myoflow/datasets/store.py
    - src/myoflow/evaluation/splits.py
    - src/myoflow/models/classic.py
    - src/myoflow/models/fitted.py
    - src/myoflow/models/storage.py
    - src/myoflow/pipelines/stages/compare.py
    - src/myoflow/signal/augment.py
    - src/myoflow/signal/chain.py
    - src/myoflow/signal/features.py
    - src/myoflow/signal/filters.py
    - src/myoflow/signal/motion.py
    - src/myoflow/signal/scaling.py
    - src/myoflow/signal/sections.py
    - src/myoflow/signal/windows.py
    - src/myoflow/training/classics.py
    - src/myoflow/training/fold_data.py
    - src/myoflow/training/pools.py
    - src/myoflow/training/predictions.py
    - src/myoflow/training/runner.py
    - src/myoflow/training/selection.py
    - src/myoflow/training/settings.py
    - src/myoflow/training/windows.py
    - src/myoflow/training/worker.py
    params:
    - comparison
    outs:
    - data/07_model_output/noraxon_vgg_baselines
  evaluate-noraxon_vgg:
    cmd: kedro run --nodes=evaluate-noraxon_vgg
    deps:
    - data/02_intermediate/${noraxon_vgg.dataset}
    - data/03_primary/${noraxon_vgg.dataset}.parquet
    - data/04_feature/noraxon_vgg
    - data/06_models/noraxon_vgg
    - data/07_model_output/noraxon_vgg_baselines
    - src/myoflow/core/code.py
    - src/myoflow/core/errors.py
    - src/myoflow/core/files.py
    - src/myoflow/core/progress.py
    - src/myoflow/core/recording.py
    - src/myoflow/core/settings.py
    - src/myoflow/core/spreadsheets.py
    - src/myoflow/datasets/labelling.py
    - src/myoflow/datasets/store.py
    - src/myoflow/evaluation/metrics.py
    - src/myoflow/evaluation/splits.py
    - src/myoflow/evaluation/statistics.py
    - src/myoflow/models/fitted.py
    - src/myoflow/models/storage.py
    - src/myoflow/pipelines/noraxon_vgg/results.py
    - src/myoflow/pipelines/stages/evaluate.py
    - src/myoflow/reporting/figures.py
    - src/myoflow/reporting/inputs.py
    - src/myoflow/reporting/page.html
    - src/myoflow/reporting/page.py
    - src/myoflow/reporting/report.py
    - src/myoflow/reporting/study.py
    - src/myoflow/reporting/style.css
    - src/myoflow/signal/augment.py
    - src/myoflow/signal/chain.py
    - src/myoflow/signal/filters.py
    - src/myoflow/signal/motion.py
    - src/myoflow/signal/sections.py
    - src/myoflow/signal/windows.py
    - src/myoflow/training/fold_data.py
    - src/myoflow/training/predictions.py
    - src/myoflow/training/selection.py
    - src/myoflow/training/settings.py
    - src/myoflow/training/windows.py
    - src/myoflow/training/worker.py
    params:
    - noraxon_vgg
    outs:
    - data/08_reporting/noraxon_vgg
  train-robust:
    cmd: kedro run --nodes=train-robust
    deps:
    - data/04_feature/robust
    - src/myoflow/core/code.py
    - src/myoflow/core/errors.py
    - src/myoflow/core/files.py
    - src/myoflow/core/progress.py
    - src/myoflow/core/recording.py
    - src/myoflow/core/settings.py
    - src/myoflow/datasets/labelling.py
    - src/myoflow/datasets/store.py
    - src/myoflow/evaluation/splits.py
    - src/myoflow/models/classic.py
    - src/myoflow/models/ensembles.py
    - src/myoflow/models/fitted.py
    - src/myoflow/models/mlp.py
    - src/myoflow/models/storage.py
    - src/myoflow/models/weights.py
    - src/myoflow/pipelines/robust/settings.py
    - src/myoflow/pipelines/robust/training.py
    - src/myoflow/pipelines/stages/train.py
    - src/myoflow/pipelines/study_settings.py
    - src/myoflow/signal/alignment.py
    - src/myoflow/signal/augment.py
    - src/myoflow/signal/chain.py
    - src/myoflow/signal/covariance.py
    - src/myoflow/signal/filters.py
    - src/myoflow/signal/motion.py
    - src/myoflow/signal/scaling.py
    - src/myoflow/signal/sections.py
    - src/myoflow/signal/windows.py
    - src/myoflow/training/fold_data.py
    - src/myoflow/training/loop.py
    - src/myoflow/training/networks.py
    - src/myoflow/training/pools.py
    - src/myoflow/training/predictions.py
    - src/myoflow/training/runner.py
    - src/myoflow/training/selection.py
    - src/myoflow/training/settings.py
    - src/myoflow/training/windows.py
    - src/myoflow/training/worker.py
    params:
    - robust.training
    - robust.audit
    - robust.profile
    outs:
    - data/06_models/robust
  compare-robust:
    cmd: kedro run --nodes=compare-robust
    deps:
    - data/04_feature/robust
    - src/myoflow/core/code.py
    - src/myoflow/core/errors.py
    - src/myoflow/core/files.py
    - src/myoflow/core/progress.py
    - src/myoflow/core/recording.py
    - src/myoflow/core/settings.py
    - src/myoflow/datasets/labelling.py
    - src/myoflow/datasets/store.py
    - src/myoflow/evaluation/splits.py
    - src/myoflow/models/classic.py
    - src/myoflow/models/fitted.py
    - src/myoflow/models/storage.py
    - src/myoflow/pipelines/stages/compare.py
    - src/myoflow/signal/augment.py
    - src/myoflow/signal/chain.py
    - src/myoflow/signal/features.py
    - src/myoflow/signal/filters.py
    - src/myoflow/signal/motion.py
    - src/myoflow/signal/scaling.py
    - src/myoflow/signal/sections.py
    - src/myoflow/signal/windows.py
    - src/myoflow/training/classics.py
    - src/myoflow/training/fold_data.py
    - src/myoflow/training/pools.py
    - src/myoflow/training/predictions.py
    - src/myoflow/training/runner.py
    - src/myoflow/training/selection.py
    - src/myoflow/training/settings.py
    - src/myoflow/training/windows.py
    - src/myoflow/training/worker.py
    params:
    - comparison
    outs:
    - data/07_model_output/robust_baselines
  evaluate-robust:
    cmd: kedro run --nodes=evaluate-robust
    deps:
    - data/02_intermediate/${robust.dataset}
    - data/03_primary/${robust.dataset}.parquet
    - data/04_feature/robust
    - data/06_models/robust
    - data/07_model_output/robust_baselines
    - src/myoflow/core/code.py
    - src/myoflow/core/errors.py
    - src/myoflow/core/files.py
    - src/myoflow/core/progress.py
    - src/myoflow/core/recording.py
    - src/myoflow/core/settings.py
    - src/myoflow/core/spreadsheets.py
    - src/myoflow/datasets/labelling.py
    - src/myoflow/datasets/store.py
    - src/myoflow/evaluation/metrics.py
    - src/myoflow/evaluation/splits.py
    - src/myoflow/evaluation/statistics.py
    - src/myoflow/models/fitted.py
    - src/myoflow/models/storage.py
    - src/myoflow/pipelines/robust/results.py
    - src/myoflow/pipelines/stages/evaluate.py
    - src/myoflow/reporting/figures.py
    - src/myoflow/reporting/inputs.py
    - src/myoflow/reporting/page.html
    - src/myoflow/reporting/page.py
    - src/myoflow/reporting/protocols.py
    - src/myoflow/reporting/report.py
    - src/myoflow/reporting/study.py
    - src/myoflow/reporting/style.css
    - src/myoflow/signal/augment.py
    - src/myoflow/signal/chain.py
    - src/myoflow/signal/filters.py
    - src/myoflow/signal/motion.py
    - src/myoflow/signal/sections.py
    - src/myoflow/signal/windows.py
    - src/myoflow/training/fold_data.py
    - src/myoflow/training/predictions.py
    - src/myoflow/training/selection.py
    - src/myoflow/training/settings.py
    - src/myoflow/training/windows.py
    - src/myoflow/training/worker.py
    params:
    - robust
    outs:
    - data/08_reporting/robust
  track-armband_lstm:
    cmd: kedro run --nodes=track-armband_lstm
    deps:
    - data/08_reporting/armband_lstm
    - src/myoflow/core/errors.py
    - src/myoflow/core/files.py
    - src/myoflow/core/spreadsheets.py
    - src/myoflow/pipelines/stages/track.py
    - src/myoflow/reporting/page.html
    - src/myoflow/reporting/page.py
    - src/myoflow/reporting/report.py
    - src/myoflow/reporting/style.css
    - src/myoflow/reporting/tracking.py
    outs:
    - .myoflow/tracked/armband_lstm.json:
        cache: false
  track-baselines:
    cmd: kedro run --nodes=track-baselines
    deps:
    - data/08_reporting/baselines
    - src/myoflow/core/errors.py
    - src/myoflow/core/files.py
    - src/myoflow/core/spreadsheets.py
    - src/myoflow/pipelines/stages/track.py
    - src/myoflow/reporting/page.html
    - src/myoflow/reporting/page.py
    - src/myoflow/reporting/report.py
    - src/myoflow/reporting/style.css
    - src/myoflow/reporting/tracking.py
    outs:
    - .myoflow/tracked/baselines.json:
        cache: false
  track-capgmyo_inception:
    cmd: kedro run --nodes=track-capgmyo_inception
    deps:
    - data/08_reporting/capgmyo_inception
    - src/myoflow/core/errors.py
    - src/myoflow/core/files.py
    - src/myoflow/core/spreadsheets.py
    - src/myoflow/pipelines/stages/track.py
    - src/myoflow/reporting/page.html
    - src/myoflow/reporting/page.py
    - src/myoflow/reporting/report.py
    - src/myoflow/reporting/style.css
    - src/myoflow/reporting/tracking.py
    outs:
    - .myoflow/tracked/capgmyo_inception.json:
        cache: false
  track-composite_convlstm:
    cmd: kedro run --nodes=track-composite_convlstm
    deps:
    - data/08_reporting/composite_convlstm
    - src/myoflow/core/errors.py
    - src/myoflow/core/files.py
    - src/myoflow/core/spreadsheets.py
    - src/myoflow/pipelines/stages/track.py
    - src/myoflow/reporting/page.html
    - src/myoflow/reporting/page.py
    - src/myoflow/reporting/report.py
    - src/myoflow/reporting/style.css
    - src/myoflow/reporting/tracking.py
    outs:
    - .myoflow/tracked/composite_convlstm.json:
        cache: false
  track-myo_gru:
    cmd: kedro run --nodes=track-myo_gru
    deps:
    - data/08_reporting/myo_gru
    - src/myoflow/core/errors.py
    - src/myoflow/core/files.py
    - src/myoflow/core/spreadsheets.py
    - src/myoflow/pipelines/stages/track.py
    - src/myoflow/reporting/page.html
    - src/myoflow/reporting/page.py
    - src/myoflow/reporting/report.py
    - src/myoflow/reporting/style.css
    - src/myoflow/reporting/tracking.py
    outs:
    - .myoflow/tracked/myo_gru.json:
        cache: false
  track-noraxon_vgg:
    cmd: kedro run --nodes=track-noraxon_vgg
    deps:
    - data/08_reporting/noraxon_vgg
    - src/myoflow/core/errors.py
    - src/myoflow/core/files.py
    - src/myoflow/core/spreadsheets.py
    - src/myoflow/pipelines/stages/track.py
    - src/myoflow/reporting/page.html
    - src/myoflow/reporting/page.py
    - src/myoflow/reporting/report.py
    - src/myoflow/reporting/style.css
    - src/myoflow/reporting/tracking.py
    outs:
    - .myoflow/tracked/noraxon_vgg.json:
        cache: false
  track-robust:
    cmd: kedro run --nodes=track-robust
    deps:
    - data/08_reporting/robust
    - src/myoflow/core/errors.py
    - src/myoflow/core/files.py
    - src/myoflow/core/spreadsheets.py
    - src/myoflow/pipelines/stages/track.py
    - src/myoflow/reporting/page.html
    - src/myoflow/reporting/page.py
    - src/myoflow/reporting/report.py
    - src/myoflow/reporting/style.css
    - src/myoflow/reporting/tracking.py
    outs:
    - .myoflow/tracked/robust.json:
        cache: false
  index:
    cmd: kedro run --nodes=index
    deps:
    - data/08_reporting/armband_lstm
    - data/08_reporting/baselines
    - data/08_reporting/capgmyo_inception
    - data/08_reporting/composite_convlstm
    - data/08_reporting/myo_gru
    - data/08_reporting/noraxon_vgg
    - data/08_reporting/robust
    - data/08_reporting/datasets/${armband_lstm.dataset}.html
    - data/08_reporting/datasets/${baselines.dataset}.html
    - data/08_reporting/datasets/${capgmyo_inception.dataset}.html
    - data/08_reporting/datasets/${composite_convlstm.dataset}.html
    - data/08_reporting/datasets/${myo_gru.dataset}.html
    - data/08_reporting/datasets/${noraxon_vgg.dataset}.html
    - data/08_reporting/datasets/${robust.dataset}.html
    - src/myoflow/core/errors.py
    - src/myoflow/core/files.py
    - src/myoflow/core/spreadsheets.py
    - src/myoflow/pipelines/stages/index.py
    - src/myoflow/reporting/figures.py
    - src/myoflow/reporting/index.py
    - src/myoflow/reporting/page.html
    - src/myoflow/reporting/page.py
    - src/myoflow/reporting/report.py
    - src/myoflow/reporting/style.css
    outs:
    - data/08_reporting/index.html
metrics:
- data/08_reporting/armband_lstm/metrics.json
- data/08_reporting/baselines/metrics.json
- data/08_reporting/capgmyo_inception/metrics.json
- data/08_reporting/composite_convlstm/metrics.json
- data/08_reporting/myo_gru/metrics.json
- data/08_reporting/noraxon_vgg/metrics.json
- data/08_reporting/robust/metrics.json
plots:
- armband_lstm-confusion:
    template: confusion
    x: predicted
    y:
      data/08_reporting/armband_lstm/tables/decisions.csv: truth
- baselines-confusion:
    template: confusion
    x: predicted
    y:
      data/08_reporting/baselines/tables/decisions.csv: truth
- capgmyo_inception-confusion:
    template: confusion
    x: predicted
    y:
      data/08_reporting/capgmyo_inception/tables/decisions.csv: truth
- composite_convlstm-confusion:
    template: confusion
    x: predicted
    y:
      data/08_reporting/composite_convlstm/tables/decisions.csv: truth
- myo_gru-confusion:
    template: confusion
    x: predicted
    y:
      data/08_reporting/myo_gru/tables/decisions.csv: truth
- noraxon_vgg-confusion:
    template: confusion
    x: predicted
    y:
      data/08_reporting/noraxon_vgg/tables/decisions.csv: truth
- robust-confusion:
    template: confusion
    x: predicted
    y:
      data/08_reporting/robust/tables/decisions.csv: truth
- data/08_reporting/armband_lstm/figures
- data/08_reporting/baselines/figures
- data/08_reporting/capgmyo_inception/figures
- data/08_reporting/composite_convlstm/figures
- data/08_reporting/myo_gru/figures
- data/08_reporting/noraxon_vgg/figures
- data/08_reporting/robust/figures
