"""Ionisation energies and the photoelectron spectrum of the TEMPO radical.

    python tempo_ip.py --nroots 6 --plot h2no.png               H2NO as a stand-in, in seconds
    python tempo_ip.py --full                                   IP-UADC(2)/aug-cc-pVTZ, 920 functions
    python tempo_ip.py --full --method adc3 --frozen-core --fno 2e-4 --nroots 12 --plot tempo.png
                                                                IP-UADC(3)/aug(nH)-cc-pVTZ, 758 functions
"""
import common

import adcsharp

# The paper shifts each spectrum by this much to put its first peak at the measured 7.2 eV.
SHIFTS = {"adc2": 1.02, "adc3": -0.3}
BASES = {"adc2": "aug-cc-pvtz", "adc3": "aug(nh)-cc-pvtz"}
FIRST_PEAK = 7.2

flags = common.parser(__doc__, "the paper's", "cc-pvdz")
flags.add_argument("--nroots", type=int, default=3)
flags.add_argument("--plot", metavar="FILE", help="draw the spectrum, broadened by 0.15 eV as in the paper")
flags.add_argument("--experiment", metavar="FILE", help="a measured spectrum to draw with it")
flags.add_argument("--dyson", metavar="NAME", help="save the first three Dyson orbitals")
args = flags.parse_args()
measured = adcsharp.read_spectrum(args.experiment) if args.experiment else None

basis = args.basis or (BASES[args.method] if args.full else "cc-pvdz")
name, atoms = ("TEMPO", common.geometry("tempo", args.geometry)) if args.full else ("H2NO", common.NITROXYL)
calc, table = common.solve(name, atoms, 1, basis, "ip", args.nroots, args, compute_spin_square="quick")
common.compare("First ionisation energy", table[0].energy_ev, FIRST_PEAK - SHIFTS[args.method] if args.full else None)
if args.full:
    print(f"The paper's value is its first peak less its shift, in {BASES[args.method]}.")
if args.plot:
    shift = round(FIRST_PEAK - table[0].energy_ev, 2) if args.full else 0
    spectrum = calc.spectrum(broadening=0.15, shift=shift, label=f"{table.method}/{basis.replace('pv', 'pV')}"
                             .replace("dz", "DZ").replace("tz", "TZ").replace("nh", "nH"))
    # Past the last root the spectrum is incomplete.
    window = spectrum.positions[0] - 1, spectrum.positions[-1]
    spectrum.plot(args.plot, experiment=measured, window=window, title=name)
if args.dyson:
    adcsharp.write_dyson(calc, args.dyson, states=range(1, min(3, args.nroots) + 1))
