namespace Adc.Tests.Api;

internal static class Repository
{
    /// <summary>The full path of a file in the checkout that holds the tests.</summary>
    public static string PathOf(string file)
    {
        var folder = new DirectoryInfo(TestContext.CurrentContext.TestDirectory);
        while (!File.Exists(Path.Combine(folder.FullName, "Adc.sln")))
        {
            folder = folder.Parent ?? throw new DirectoryNotFoundException("The tests are not inside a checkout.");
        }

        return Path.Combine(folder.FullName, file);
    }
}
