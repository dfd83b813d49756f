namespace ClusterDb.Transport.Tests;

public class NetworkAddressTests
{
    [Theory]
    [InlineData("db0.Example.com:7400", "db0.Example.com", 7400, false)]
    [InlineData("db_0:1", "db_0", 1, false)]
    [InlineData("LocalHost:65535", "LocalHost", 65535, true)]
    [InlineData("127.0.0.2:7400", "127.0.0.2", 7400, true)]
    [InlineData("0.0.0.0:7400", "0.0.0.0", 7400, false)]
    [InlineData("[::1]:7400", "::1", 7400, true)]
    [InlineData("[2001:db8::1]:7400", "2001:db8::1", 7400, false)]
    [InlineData("unix:/run/db.sock", "/run/db.sock", 0, true)]
    [InlineData("unix:7400", "unix", 7400, false)]
    public void An_address_is_parsed_and_kept_as_written(string text, string host, int port, bool loopback)
    {
        var address = NetworkAddress.Parse(text);
        Assert.Equal((host, port, loopback, text), (address.Host, address.Port, address.IsLoopback, address.ToString()));
    }

    [Theory]
    [InlineData("", "no port")]
    [InlineData("db0", "no port")]
    [InlineData("[::1]", "no port")]
    [InlineData("db0:0", "1 to 65535")]
    [InlineData("db0:65536", "1 to 65535")]
    [InlineData("db0:+1", "1 to 65535")]
    [InlineData("unix:", "1 to 65535")]
    [InlineData(":7400", "not a host name")]
    [InlineData("::1:7400", "in brackets")]
    [InlineData("[db0]:7400", "not a host name")]
    [InlineData("http://db0:7400", "not a host name")]
    public void Nonsense_is_refused_with_the_reason(string text, string reason) =>
        Assert.Contains(reason, Assert.Throws<FormatException>(() => NetworkAddress.Parse(text)).Message);

    [Fact]
    public void Case_matters_in_paths_but_not_in_host_names()
    {
        Assert.Single(new[] { "DB0:1", "db0:1" }.Select(NetworkAddress.Parse).ToHashSet());
        Assert.Equal(4, new[] { "db0:1", "db0:2", "unix:/a", "unix:/A" }.Select(NetworkAddress.Parse).ToHashSet().Count);
    }
}
