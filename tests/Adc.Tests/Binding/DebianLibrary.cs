namespace Adc.Tests.Binding;

internal static class DebianLibrary
{
    /// <summary>The full path of one of Debian's libraries. Without it, the test is skipped.</summary>
    public static string Require(string file)
    {
        string path = Path.Combine("/usr/lib/x86_64-linux-gnu", file);
        if (!File.Exists(path))
        {
            Assert.Ignore($"{path} is not installed.");
        }

        return path;
    }
}
