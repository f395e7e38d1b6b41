namespace AnnServer.Tests.Support;

/// <summary>The checkout that the tests were built in.</summary>
internal static class Repository
{
    public static string Read(string file) => File.ReadAllText(PathOf(file));

    public static string PathOf(string relative)
    {
        var directory = new DirectoryInfo(AppContext.BaseDirectory);
        while (!File.Exists(Path.Combine(directory.FullName, "AnnServer.sln")))
            directory = directory.Parent ?? throw new InvalidOperationException("The tests do not lie within the repository.");
        return Path.Combine(directory.FullName, relative);
    }
}
