using System.Net;
using System.Text;
using AnnServer.Access;

namespace AnnServer.Tests.Access;

public sealed class KeyFileTests
{
    private const string Secret = "secret-0123456789abcdef";

    [Theory]
    [InlineData("""{"keys": [{"key": "K", "role": "root"}]}""", "keys[0].role must be read, write or admin")]
    [InlineData("""{"keys": [{"key": "K"}]}""", "keys[0].role")]
    [InlineData("""{"keys": [{"key": "K", "role": "read", "collection": ["a"]}]}""", "only these fields")]
    [InlineData("""{"keys": [{"key": "K", "role": "read", "role": "admin"}]}""", "once each")]
    [InlineData("""{"keys": [{"key": "K", "role": "read", "collections": "a"}]}""", "list of names")]
    [InlineData("""{"keys": [{"key": "K", "role": "read", "collections": null}]}""", "list of names")]
    [InlineData("""{"keys": [{"key": "K", "role": "read", "collections": ["*"]}]}""", "keys[0].collections[0] must be one")]
    [InlineData("""{"keys": [{"key": "K", "role": "read", "collections": ["a", "K "]}]}""", "collections[1] must be one")]
    [InlineData("""{"keys": [{"key": "K", "role": "read"}, {"key": "K", "role": "admin"}]}""", "keys[1] repeats")]
    [InlineData("""{"keys": [{"key": "K K", "role": "read"}]}""", "with no space")]
    [InlineData("""{"keys": [{"key": "short", "role": "read"}]}""", "16 to 512")]
    [InlineData("""{"keys": [{"sha256": "K", "role": "read"}]}""", "64 hexadecimal")]
    [InlineData("""{"keys": [{"role": "read"}]}""", "either a key or its sha256")]
    [InlineData("""{"keys": ["K"]}""", "must be an object")]
    [InlineData("""{"K": "admin"}""", "must look like")]
    [InlineData("K", "line 1, column 1")]
    public void A_bad_file_is_explained_without_quoting_it(string content, string cause)
    {
        var error = Assert.Throws<FormatException>(() => KeyFile.Parse(Encoding.UTF8.GetBytes(content.Replace("K", Secret))));

        Assert.Contains(cause, error.Message);
        Assert.DoesNotContain("secret", error.ToString());
    }

    [Fact]
    public void A_file_from_a_windows_editor_reads_the_same()
    {
        var text = $$"""{ "keys": [{ "key": "{{Secret}}", "role": "Write", "collections": [] },] }{{"\r\n"}}""";

        var key = Assert.Single(KeyFile.Parse([.. Encoding.Unicode.GetPreamble(), .. Encoding.Unicode.GetBytes(text)]));

        Assert.Equal(ApiKey.DigestOf(Secret), key.Digest);
        Assert.Equal((Role.Write, 0), (key.Role, key.Collections!.Count));
    }

    [Theory]
    [InlineData("--host 0.0.0.0", "--allow-unauthenticated")]
    [InlineData("--api-key secret --apikey=secret-too", "--api-key must be 16 to 512")]
    [InlineData("--api-keys secret-in-place-of-a-file", "api-keys cannot be used: there is no such file")]
    public async Task A_server_that_would_be_open_by_mistake_does_not_start(string flags, string cause)
    {
        using var directory = new TemporaryDirectory();
        await using var server =
            new ChildProcess(ChildProcess.AnnServer(["serve", "--data", directory.Path, .. flags.Split(' ')]));

        Assert.Equal(2, await server.WaitForExitAsync());
        Assert.Contains(cause, server.Output);
        Assert.DoesNotContain("secret", server.Output);
        Assert.Empty(Directory.GetFileSystemEntries(directory.Path));
    }

    [Fact]
    public void Any_way_to_tell_callers_apart_or_the_flag_allows_a_wider_address()
    {
        AccessSettings[] safe =
        [
            new() { AllowUnauthenticated = true },
            new() { KeyFile = "keys.json" },
            new() { AdminKey = new([], Role.Admin, null) },
            new() { CertificateFile = "server.pem", ClientAuthorityFile = "clients.pem" },
        ];

        Assert.All(safe, settings => Assert.Empty(settings.Problems(IPAddress.IPv6Any)));
        Assert.Single(new AccessSettings { CertificateFile = "server.pem" }.Problems(IPAddress.IPv6Any));
        Assert.Empty(new AccessSettings().Problems(IPAddress.IPv6Loopback));
        Assert.Single(new AccessSettings { ClientAuthorityFile = "clients.pem" }.Problems(IPAddress.Loopback));
    }
}
