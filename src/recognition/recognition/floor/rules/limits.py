"""The thresholds of the rules. `_bw` is body weights, and the other suffixes are SI units."""


class FlightLimits:
    """What tells a flight from a fast crouch, a seat off the floor, or a step away."""

    min_frames, max_frames = 5, 55
    min_takeoff_speed_m_s = 0.7
    min_thrust_bw, thrust_frames = 1.1, 8  # the push in the last frames before take-off
    min_drop_bw = 0.25  # within one frame: feet leave faster than a seat takes the load
    stance_frames = 60  # over which a body's mean vertical speed is about zero
    high_frames, landing_frames = 12, 30  # a high flight, and how long its landing takes
    min_rebound_frames = 7  # a briefer dip in that landing is a stiff one's ringing


class BounceLimits:
    """A short contact between two flights: a hop, or a running footfall."""

    min_frames, max_frames = 4, 20
    min_peak_bw = 1.15
    max_running_flight_s, max_sprinting_flight_s = 0.22, 0.3  # the second, once in a run
    min_second_foot_share = 0.25  # of the load, on a second plate
    max_roll_m, max_travel_m = 0.12, 0.25  # on the spot: under the foot, and to the next landing
    placed_share = 0.35  # of the peak force, above which the centre of pressure is trusted


class JumpLimits:
    """The countermovement before a jump, and the landing after it."""

    look_back_s, max_hold_s = 1.6, 3.0  # for a countermovement, and for a crouch that was held
    min_sinking_speed_m_s = 0.15
    min_phase_s = 0.05  # of the countermovement, and of the thrust
    min_posterior = 0.8  # its flight bears a jump out
    settling_s = 2.0  # until balance is regained


class StepLimits:
    """What tells a step from a shift of weight."""

    min_travel_m, min_speed_m_s = 0.04, 0.5  # of the centre of pressure; leaning is slower
    # With no centre of pressure, the range of force: on arriving, within a walk, and otherwise.
    min_arrival_range_bw, min_walk_range_bw, min_step_range_bw = 0.1, 0.16, 0.3
    min_swell_s, min_step_s = 0.14, 0.3  # from swell to trough, and in all; shaking is quicker
    steps_a_walk = 4
    loaded_bw = 0.95  # the floor bears the whole body


class VerticalLimits:
    """Going down and coming up."""

    min_travel_m = 0.08  # less is fidgeting
    min_rise_m = 0.14  # less, with no way down before it, is a rise on to the toes
    min_push_m_s = 0.12  # upward, off a seat
    min_return_m = 0.025  # less, after a way down, is a seat's rebound
    max_gentle_range_bw = 0.2  # such a movement may be longer than the decoder saw
    look_back_s = 4.0  # for the start of a gentle one
    onset_share = 0.1  # of a movement's top speed, at which it starts
    usual_sit_s = 1.5
    descent_over_ascent = 1.3  # in duration, for a way down that a load has hidden
    max_laden_s = 5.0  # from taking a load to coming up without it
    min_load_change_bw = 0.03  # something was taken up or put down
    max_blow_bw = 3.0  # a way down that ends harder is neither a sit nor a crouch


class SeatLimits:
    """What tells a seat from a crouch, and from an empty plate."""

    min_shift_m, shift_scale_m = 0.2, 0.025  # of the load on to a seat, and for one log-odds
    min_decoder_probability, max_decoder_probability = 0.1, 0.98
    max_decoder_log_odds = 1.5  # where the load's place is known, which is the better evidence
    predicted_log_odds = 2.5  # for a sit that follows a rise
    min_feet_n, min_feet_bw = 60.0, 0.1  # resting feet exceed the lesser; an offset does not
    min_seated_s, look_back_s = 0.2, 3.0
    loading_bw = 0.05  # above the resting feet, at which a rise has begun


class FallLimits:
    """A fall, and getting up from one. `spread` is the metres over which the load is drawn out."""

    min_impact_bw = 1.8
    min_lying_spread_m, max_lying_spread_m = 0.25, 0.55  # more is the legs of a bed or a sofa
    min_sitting_spread_m, min_sitting_drop_m = 0.16, 0.58  # for one that ends sitting on the floor
    min_spread_after_flight_m, max_walking_spread_m = 0.32, 0.22
    descent_s = 1.2  # before the impact
    max_settling_s = 10.0  # from the impact to lying still
    still_s, max_still_range_bw, max_still_travel_m = 1.0, 0.1, 0.08
    same_load_bw, reach_m = 0.2, 1.0  # of the load that fell, and from where it lay
    # Standing is a height regained. Errors of gain grow with time, so only brief moves count.
    min_regained_m, max_move_s = 0.5, 10.0
    walk_s, min_walk_m = 3.0, 0.8


class JoinLimits:
    """Which segments make one movement."""

    adjacent_s = 0.3
    max_pause_s = 2.5  # for which a movement may seem to rest, and still go on
    settling_s = 0.5  # on a seat
    max_hold_range_bw = 0.04  # a crouch that is held; a lift's force is unsteady
    min_disturbance_bw = 0.35  # the range of force beyond which a rejected segment is not rest
