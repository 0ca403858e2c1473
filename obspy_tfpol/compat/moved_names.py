"""The table of moved names. `moved` makes each of them work, with a `DeprecationWarning`."""

#: A released module, and the modules that its names are in now. ``old:new`` is a changed name.
MOVED = {
    "accessor": "compat.functions",
    "cli.analyze": "cli.commands.analyze",
    "cli.archive": "is_wanted:names_an_archive",
    "cli.back_azimuth": "cli.commands.back_azimuth measured:measure_record",
    "cli.ellipticity": "cli.commands.ellipticity",
    "cli.fetch": "cli.commands.fetch",
    "cli.filter": "cli.commands.filter",
    "cli.flags": "cli.corrections cli.job add_codes:configure",
    "cli.ground_roll": "cli.commands.ground_roll",
    "cli.job": "Record:SensorStream for_writing:scaled_for_format",
    "cli.locate": "cli.commands.locate",
    "cli.mending": "cli.corrections mended:apply_corrections",
    "cli.noise": "cli.commands.noise",
    "cli.phase_velocity": "cli.commands.phase_velocity",
    "cli.pick": "cli.commands.pick",
    "cli.report": "cli.console Report:Console",
    "cli.separate": "cli.commands.separate",
    "cli.sources": "cli.source_flags named:given_sources pool:executor",
    "cli.survey": "cli.commands.survey",
    "compat.dense": "compat.dense_transform",
    "kernel.attributes": (
        "kernel.numerics.frames kernel.variables kernel.numerics.circular "
        "kernel.polarization.ellipsoids"
    ),
    "kernel.axes": "kernel.numerics.matrices kernel.polarization.axes",
    "kernel.bank": "kernel.filterbank.bank",
    "kernel.circular": "kernel.numerics.circular UNKNOWN:UNIFORM_SIGMA",
    "kernel.conditions": "kernel.polarization.conditions",
    "kernel.covariance": (
        "kernel.polarization.estimators kernel.polarization.adaptive_covariance "
        "kernel.transforms.instantaneous Method:CovarianceMethod Window:WindowRule "
        "Estimator:CovarianceEstimator"
    ),
    "kernel.dense": "compat.dense_transform kernel.transforms.dense",
    "kernel.direction": (
        "compat.waves kernel.numerics.quality kernel.numerics.tolerances kernel.wavefield.spectra "
        "kernel.direction.histograms SMALL:TINY_DOUBLE weighted:weighted_matrices"
    ),
    "kernel.dispersion": "compat.pulses kernel.pulses.dispersion",
    "kernel.engine": "kernel.filterbank",
    "kernel.engine.pyramid": "kernel.filterbank.pyramid",
    "kernel.engine.record": "kernel.filterbank.record Record:ScaledRecord",
    "kernel.engine.threads": "kernel.filterbank.threads",
    "kernel.engine.tiles": "kernel.filterbank.tiles",
    "kernel.engine.walk": (
        "kernel.filterbank.block_processor own_step:cell_step Walk:BlockProcessor"
    ),
    "kernel.fan": "kernel.transforms.fan",
    "kernel.group_delay": (
        "compat.pulses kernel.pulses.group_delay kernel.pulses.finding Estimator:DelayMethod"
    ),
    "kernel.hv": "kernel.ambient.rayleigh_hv kernel.ambient.hv_curve tally:hv_sums",
    "kernel.numerics.circular": "UNKNOWN:UNIFORM_SIGMA",
    "kernel.numerics.fill": "kernel.numerics.fill_detection",
    "kernel.numerics.noise": "kernel.numerics.noise_power QUIET:NOISE_QUANTILE",
    "kernel.numerics.smoothing": "faded_ends:tukey_taper",
    "kernel.numerics.sphere": "ahead:destination",
    "kernel.octaves": "kernel.filterbank.block_processor own_step:cell_step Walk:BlockProcessor",
    "kernel.p_wave": "compat.waves kernel.direction.onset",
    "kernel.peaks": "kernel.numerics.peaks",
    "kernel.polarization": "kernel.polarization.analysis",
    "kernel.polarization.attributes": "kernel.polarization.ellipsoids kernel.variables",
    "kernel.polarization.covariance": "kernel.polarization.adaptive_covariance",
    "kernel.prediction": "kernel.numerics.prediction",
    "kernel.pulses.dispersion": "CLEAR_SNR:SIGNIFICANT_SNR OTHER_WAVE:OTHER_WAVE_SPEED_RATIO",
    "kernel.pulses.envelopes": (
        "GATE:GATE_WIDTHS noise_colour:noise_spectrum bins_in:effective_bins "
        "highest:peak_in_window own_ground:valley_taper"
    ),
    "kernel.pyramid": "kernel.filterbank.pyramid",
    "kernel.rayleigh": "compat.waves",
    "kernel.record": "kernel.numerics.series kernel.filterbank.record Record:ScaledRecord",
    "kernel.ridge": "kernel.pulses.ridge",
    "kernel.rotation": "kernel.six_component",
    "kernel.rotation.agreement": (
        "kernel.six_component.phase_and_ratio Agreement:PhaseAndRatio "
        "agreement:measure_phase_and_ratio"
    ),
    "kernel.rotation.bearings": "kernel.six_component.wave_directions Course:RotationFit",
    "kernel.rotation.cells": "kernel.six_component.cell_waves TYPES:WAVE_TYPES",
    "kernel.rotation.overview": "kernel.six_component.joint_spectra Overview:JointSpectra",
    "kernel.rotation.plane_waves": (
        "kernel.six_component.plane_waves kernel.six_component.cross_powers "
        "kernel.six_component.coupling kernel.six_component.plane_wave_fit TWIST:ROTATION_Z "
        "TILT_N:ROTATION_N TILT_E:ROTATION_E fastest_mode:maximum_modal_velocity "
        "haste:body_log_odds_from_speed moments_of_cells:cross_powers_of_cells "
        "moments_of_matrices:cross_powers_of_matrices Waves:PlaneWaves"
    ),
    "kernel.rotation.speeds": "kernel.six_component.dispersion_curve tally:speed_histograms",
    "kernel.rotation.unmixing": (
        "kernel.six_component.joint_filter wavefield_of:wavefield_from_fits "
        "slowness_of:slowness_from_fits"
    ),
    "kernel.runner": "kernel.filterbank.threads",
    "kernel.separation": "compat.waves",
    "kernel.numerics.spikes": "kernel.faults.glitches without_spikes:without_glitches",
    "kernel.spectra": "kernel.wavefield.spectra kernel.numerics.smoothing",
    "kernel.tiles": "kernel.filterbank.tiles kernel.numerics.smoothing",
    "kernel.transforms.bank": "kernel.filterbank.bank",
    "kernel.transforms.wavelets": "kernel.filterbank.wavelets",
    "kernel.types": "kernel.numerics.types kernel.numerics.tolerances",
    "kernel.wavelets": "kernel.filterbank.wavelets kernel.numerics.smoothing",
    "kernel.waves": "kernel.wavefield",
    "kernel.waves.ambient": (
        "kernel.ambient.window_polarization kernel.ambient.short_windows Timed:TimedRecord "
        "Ambient:AmbientPolarization"
    ),
    "kernel.waves.background": (
        "kernel.wavefield.noise_model kernel.wavefield.detection "
        "FALSE_ALARM:FALSE_ALARM_PROBABILITY stands_out:is_significant background:noise_spectra"
    ),
    "kernel.waves.band": "kernel.direction.rayleigh_band rayleigh_ratio:elliptical_snr",
    "kernel.waves.bearing": "compat.waves kernel.direction.estimate no_bearing:no_direction",
    "kernel.waves.bending": "kernel.direction.path_deviation bending_patterns:deviation_patterns",
    "kernel.waves.crossing": "kernel.direction.triangulation Crossing:Triangulation",
    "kernel.waves.density": "kernel.direction.histograms",
    "kernel.waves.evidence": (
        "kernel.wavefield.detection kernel.numerics.quality USABLE_DOUBT:USABLE_ERROR_PROBABILITY "
        "WRONG:GROSS_ERROR beyond_wrong:gross_error_probability doubt_of:error_probability_of "
        "presence:detection_probability least_ratio:detection_threshold "
        "coherence_factor:coherence_bayes_factor combined:combined_log_bayes_factor"
    ),
    "kernel.waves.fitted": (
        "kernel.fitted PUREST_NOISE:MAX_NOISE_EIGENVALUE_RATIO FORERUNNERS:EARLY_RAYLEIGH_SHARE "
        "DIRECT_SHARE:DIRECT_PROBABILITY BAND_VALUES:BAND_SAMPLES "
        "IN_STEP_CHANCE:PHASE_LOCK_PROBABILITY IN_STEP_FALL:PHASE_LOCK_EXPONENT "
        "HALF_USEFUL:HALF_WEIGHT_SNR UNDECIDED_VALUES:UNDECIDED_SAMPLES "
        "SILENCE_ODDS:NOISE_LOG_ODDS SHAPE_VALUES:SHAPE_SAMPLES LOUDNESS_EXPONENT:POWER_EXPONENT "
        "LOUD_ENOUGH:POWER_CAP BIAS_FROM_CHANCE:BIAS_FROM_IN_PHASE "
        "VOTES_PER_WINDOW:DIRECTIONS_PER_WINDOW SOURCE_SHARPNESS:SOURCE_CONCENTRATION "
        "REGIONAL_BENDING:REGIONAL_DEVIATION DISTANT_BENDING:DISTANT_DEVIATION "
        "OWN_BENDING:OWN_DEVIATION CELL_VALUES:CELL_SAMPLES IN_STEP_RIDGE:PHASE_LOCK_DAMPING "
        "S_PHASE_VALUES:S_PHASE_SAMPLES SPEED_LOUDNESS_EXPONENT:SPEED_SNR_EXPONENT"
    ),
    "kernel.waves.hv": (
        "kernel.ambient.rayleigh_hv kernel.ambient.hv_curve SUMS:N_SUMS window_votes:window_hv "
        "tally:hv_sums"
    ),
    "kernel.waves.in_step": "kernel.direction.phase_locking InStep:PhaseLocking",
    "kernel.waves.model": (
        "kernel.wavefield.wave_model LoudPatches:Detections cost:negative_log_likelihood "
        "body_log_odds:prior_body_log_odds"
    ),
    "kernel.waves.onset": "kernel.direction.onset BEFORE:PERIODS_BEFORE AFTER:PERIODS_AFTER",
    "kernel.waves.p_wave": "kernel.direction.p_wave FLATTEST:LARGEST_P_HV p_bearing:p_direction",
    "kernel.waves.patches": (
        "kernel.wavefield.patches OCTAVES:PATCH_OCTAVES PERIODS:PATCH_PERIODS "
        "MOST_VALUES:MAX_PATCH_SAMPLES"
    ),
    "kernel.waves.paths": (
        "kernel.direction.surface_axes kernel.direction.estimate kernel.direction.path_deviation "
        "kernel.direction.posterior kernel.six_component.direction_likelihood "
        "BENDING:PATH_DEVIATION Axis:WaveFit mixture_of:outlier_mixture "
        "summary:summarize_posterior"
    ),
    "kernel.waves.regression": "kernel.ambient.regression",
    "kernel.waves.seam": (
        "kernel.separation.coal_seam kernel.direction.estimate Ray:DirectionEstimate "
        "steady_noise:seam_noise_powers turned_apart:separate_by_rotation "
        "filtered_apart:separate_by_wiener_filter"
    ),
    "kernel.waves.separation": (
        "kernel.separation.wiener_filter kernel.separation.plane_covariance Plane:PlaneCovariance "
        "less_noise:wave_covariance body_chance:body_probability unmixed:wiener_estimate"
    ),
    "kernel.waves.spectra": "kernel.wavefield.spectra",
    "kernel.waves.spectral_ratio": "kernel.ambient.spectral_ratio",
    "kernel.waves.surface": (
        "kernel.direction.surface_waves kernel.direction.estimate "
        "surface_bearings:surface_directions axis_bearing:resolve_axis"
    ),
    "kernel.waves.votes": (
        "kernel.ambient.strongest_source VOTES:VALID_ROW MEANS:PRODUCT_ROWS HV_TERMS:HV_ROWS "
        "DEAD_VOTES:DEAD_ROW HISTOGRAM:HISTOGRAM_ROWS vote_shares:direction_shares "
        "agreement:resultant_length"
    ),
    "methods.analysis": (
        "pipeline.options.polarization_options pipeline.options.transform_options "
        "Voices:TransformOptions Analysis:PolarizationOptions"
    ),
    "methods.analyzing": "pipeline.single_pass",
    "methods.arrivals": (
        "pipeline.picking pipeline.results.arrival methods.arrival_time methods.arrival_times "
        "ESTIMATORS:DELAY_METHODS"
    ),
    "methods.attributes": "pipeline.attribute_grid",
    "methods.components": "methods.set_components",
    "methods.courses": (
        "pipeline.direction.from_rotation usable_courses:usable_fits checked_courses:checked_fits "
        "rotation_bearings:rotation_directions"
    ),
    "methods.datasets": "pipeline.results.datasets",
    "methods.direction": (
        "compat.signatures methods.back_azimuth kernel.direction.estimate "
        "pipeline.direction.windows pipeline.direction.measurement pipeline.direction.each_sensor "
        "pipeline.sensor_spectra pipeline.direction.unknown_source Window:TimeWindow"
    ),
    "methods.dispersion": "methods.group_velocity",
    "methods.ellipticity": "methods.ellipticity_curve",
    "methods.filtering": (
        "pipeline.filtering pipeline.presets methods.filter Request:FilterConditions"
    ),
    "methods.gathers": "methods.pair_components methods.channel_waves",
    "methods.ground_roll": "methods.suppress_ground_roll",
    "methods.limits": "pipeline.options.limits",
    "methods.location": "methods.locate pipeline.results.location",
    "methods.mute": "compat.signatures pipeline.muting",
    "methods.noise": "methods.noise_polarization",
    "methods.noise_plan": "pipeline.noise_plan",
    "methods.noise_table": "pipeline.results.noise_table",
    "methods.options": (
        "compat.signatures pipeline.options.groups interface pipeline.options.time_ranges "
        "pipeline.options.limits checks suggesting_keywords:public"
    ),
    "methods.packing": "io.packing",
    "methods.phases": "pipeline.direction.phases Phase:PhaseWindow earth:travel_time_model",
    "methods.plotting": (
        "methods.plot pipeline.rotating methods.plot_filter methods.plot_separation "
        "methods.plot_back_azimuth methods.plot_pulse"
    ),
    "methods.progress": "pipeline.options.progress",
    "methods.pulses": (
        "methods.recover_pulse pipeline.pulse_band reference_span:reference_segment"
    ),
    "methods.rivals": (
        "compat.signatures pipeline.direction.interfering_events Quake:CatalogEvent "
        "quake_of:catalog_event quakes_of:catalog_events"
    ),
    "methods.rotation": "methods.rotate methods.sensors pipeline.rotating",
    "methods.saving": "io.netcdf io.save io.load",
    "methods.seams": "pipeline.seams",
    "methods.separation": "pipeline.separation methods.separate",
    "methods.six_components": (
        "pipeline.six_components pipeline.options.rotation_options Rotations:RotationOptions "
        "has_tilt:has_horizontal_rotation require_tilt:require_horizontal_rotation"
    ),
    "methods.speeds": (
        "methods.phase_velocity pipeline.dispersion_curves speed_curves:phase_velocity_curves"
    ),
    "methods.times": "pipeline.options.time_ranges",
    "methods.transforms": (
        "compat.signatures methods.transform pipeline.options.transform_options methods.inverse"
    ),
    "methods.voices": "pipeline.options.transform_options Voices:TransformOptions",
    "network.archive": "network.services.downloads",
    "network.fdsn": "network.services.fdsn",
    "network.measuring": (
        "Recipe:SurveyOptions loaded:waveforms_or_status Delivery:LoadedWaveforms "
        "delivered:load_with_warnings Data:PairData"
    ),
    "network.noise": (
        "network.noise_survey network.noise_chunks study_noise:run_noise_survey "
        "measure_piece:measure_chunk"
    ),
    "network.orientation": "network.correct_inventory",
    "network.pace": (
        "network.services.rate_limits Pace:RateLimiter wait_in:wait_in_text "
        "pace_of:rate_limiter_of PacedOpener:RateLimitedOpener"
    ),
    "network.replies": (
        "network.services.replies status_of:http_status is_passing:is_transient "
        "is_too_fast:is_rate_limited"
    ),
    "network.rewriting": "network.archive_filter Rewriter:ArchiveFilter",
    "network.routing": "network.services.routing",
    "network.sources": "Window:UtcWindow Order:WaveformRequest",
    "network.store": "network.read_survey",
    "network.survey": "compat.signatures network.running Effort:RunOptions",
    "plots.attributes": "plots.plot_attributes plots.canvas",
    "plots.curves": (
        "plots.plot_ellipticity_curve plots.plot_group_velocity plots.plot_phase_velocity"
    ),
    "plots.direction": "plots.direction_density",
    "plots.gathers": "plots.plot_gather",
    "plots.globe": "draw_ground:draw_base_map",
    "plots.location": "plots.plot_location",
    "plots.network": "plots.survey_waves plots.plot_survey plots.plot_orientation",
    "plots.noise": "plots.noise_density plots.plot_noise plots.plot_noise_map",
    "plots.pulses": "plots.recovered_pulse methods.plot_pulse plots.plot_arrival",
    "plots.transforms": "plots.plot_transform",
    "plots.waves": "plots.waveforms",
    "recordings.angles": (
        "LEAST_VOLUME:MIN_VOLUME by_letter:nominal_direction Tilt:HeaderAngles "
        "without_crossed:without_stale_north_east without_stale:without_stale_radial"
    ),
    "recordings.continuous": "steady_sensors:sensors_by_epoch",
    "recordings.damage": "io.damage io.mseed_records",
    "recordings.directions": "recordings.orienting recordings.angles by_letter:nominal_direction",
    "recordings.fill": "live_spans:segments_without_fill",
    "recordings.formats": "header_tilt:header_direction",
    "recordings.gains": "READINGS:GAIN_EXPONENTS",
    "recordings.gathers": "from_shot:offset_vector",
    "recordings.geometry": "Path:SourcePath",
    "recordings.geopsy": "io.write_geopsy",
    "recordings.headers": "io.headers describe:set_sac_geometry named:name_blank_channels",
    "recordings.health": "recordings.faults",
    "recordings.joining": (
        "stray_rotation:unmatched_rotation joined:with_rotation once:unique_outputs"
    ),
    "recordings.layouts": "in_order:by_channel_order",
    "recordings.libmseed": "io.libmseed quietly:collecting_obspy_warnings",
    "recordings.reading": (
        "io.read_events io.read_inventory io.inputs io.damage io.read_waveforms io.obspy_readers"
    ),
    "recordings.results": "recordings.outputs",
    "recordings.segy": "io.segy.rewriter",
    "recordings.sensors": (
        "compat.signatures recordings.sensor recordings.layouts shared_spans:shared_segments"
    ),
    "recordings.shots": "io.segy",
    "recordings.shots.layout": "io.segy.layout",
    "recordings.shots.reader": "io.segy.reader",
    "recordings.shots.samples": "io.segy.samples recordings.gathers",
    "recordings.shots.writer": "io.segy.writer",
    "recordings.spans": (
        "recordings.segments Span:Segment valid_pieces:valid_runs common_spans:common_segments"
    ),
    "recordings.units": "OPTION:FROM_OPTION",
    "recordings.writing": "io.writing",
}
#: Today's function, class or method, and those of its arguments and attributes that had another
#: name in a release.
RENAMED_ARGUMENTS = {
    "cli.commands.analyze.run": "report:console",
    "cli.commands.back_azimuth.run": "report:console",
    "cli.commands.fetch.run": "report:console",
    "cli.commands.filter.run": "report:console",
    "cli.commands.ground_roll.run": "report:console",
    "cli.commands.pick.run": "report:console",
    "cli.commands.separate.run": "report:console",
    "cli.commands.survey.run": "report:console",
    "kernel.direction.estimate.DirectionEstimate": (
        "presence:axis_quality ratio:radial_over_vertical"
    ),
    "kernel.direction.triangulation.Triangulation": (
        "doubts:error_probabilities suspicion:outlier_factor"
    ),
    "kernel.wavefield.spectra.bin_samples": "most:max_bins",
    "kernel.wavefield.spectra.binned_spectra": "samples:samples_per_bin",
    "pipeline.direction.each_sensor.as_row": "found:measurement",
    "pipeline.direction.measurement.Measurement": "bearing:estimate",
    "pipeline.direction.measurement.measure": "voices:options",
    "pipeline.muting.MuteBand": "voices:options",
    "pipeline.options.limits.refuse_large": "remedy:advice",
    "pipeline.options.polarization_options.PolarizationOptions.polarization": "recording:segment",
    "pipeline.options.time_ranges.sample_window": "span:segment",
    "pipeline.pulse_band.fourier_bins": "span:segment",
    "pipeline.pulse_band.require_signal": "span:segment",
    "pipeline.rotating.rotated": "recording:segment",
    "pipeline.sensor_spectra.sensor_spectra": "voices:options",
    "pipeline.separation.separated": "voices:options",
    "recordings.faults.check_health": "spans:segments",
    "recordings.geometry.Geometry.path": "span:segment",
    "recordings.orienting.orient": "span:segment",
    "recordings.orienting.stated_angles": "span:segment",
    "recordings.outputs.outputs_of": "span:segment",
    "recordings.sensor.Sensor": "recordings:segments",
    "recordings.sensor.Sensor.keeping": "recordings:segments",
    "recordings.sensor.Sensor.offset": "recording:segment",
}
