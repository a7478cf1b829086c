using AdcSharp;
using PublicApiGenerator;

namespace Adc.Tests.Api;

public sealed class PublicSurfaceTests
{
    [Test]
    public void TheLibraryMatchesItsListing()
    {
        var options = new ApiGeneratorOptions { IncludeAssemblyAttributes = false, TreatRecordsAsClasses = false };
        string surface = typeof(AdcSolver).Assembly.GeneratePublicApi(options).ReplaceLineEndings("\n").TrimEnd() + "\n";
        string listing = Repository.PathOf("tests/public_surface/dotnet.txt");
        if (TestContext.Parameters.Get("rewrite", false))
        {
            File.WriteAllText(listing, surface);
        }

        Assert.That(surface, Is.EqualTo(File.ReadAllText(listing)), "If the change is meant, run scripts/public-surface.");
    }
}
