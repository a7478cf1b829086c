// IP- and EA-ADC(3) for water from the packed library, with no Python. From the top of the repository:
//     dotnet pack src/Adc.Native -o build/nuget
//     dotnet run --project examples/csharp examples/demo/water.bin
using System.Runtime.InteropServices;
using AdcSharp;

if (args.Length != 1 || !File.Exists(args[0]))
{
    Console.Error.WriteLine("Give the path of water.bin.");
    return 2;
}

// The file's layout is described in examples/demo/make_input.py.
byte[] file = File.ReadAllBytes(args[0]);
if (MemoryMarshal.Cast<byte, long>(file) is not [1, var functions, var count, var occupied, var auxiliary, .. var rest]
    || rest.Length != count + (functions * count) + (auxiliary * functions * (functions + 1) / 2))
{
    Console.Error.WriteLine($"{args[0]} is not a whole input of version 1.");
    return 2;
}

double[] numbers = MemoryMarshal.Cast<long, double>(rest).ToArray();
int coefficientsAt = (int)count, tensorsAt = (int)(count + (functions * count));
var orbitals = new Orbitals((int)occupied, numbers.AsMemory(..coefficientsAt), numbers.AsMemory(coefficientsAt..tensorsAt));
var integrals = TwoElectronIntegrals.Fitted(numbers.AsMemory(tensorsAt));

Console.WriteLine("kind  energy/Hartree    factor");
foreach (AdcKind kind in (AdcKind[])[AdcKind.IP, AdcKind.EA])
{
    AdcResult result = AdcSolver.Solve(orbitals, integrals, new AdcOptions { Method = AdcMethod.Adc3, Kind = kind, Roots = 3 });
    foreach (AdcState state in result.States)
    {
        Console.WriteLine($"{kind}    {state.Energy,14:F10}  {state.Factor:F6}{(state.Converged ? "" : "  not converged")}");
    }
}

return 0;
