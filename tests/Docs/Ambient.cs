using ClusterDb;
using Microsoft.AspNetCore.Builder;
using Microsoft.Extensions.Hosting;

namespace Manual;

/// <summary>What a block of the manual may use without declaring it. Its own variables and types hide these.</summary>
internal abstract class Ambient
{
    /// <summary>Takes the place of the default address in a block.</summary>
    public string LocalAddress { get; init; } = "";

    /// <summary>Collects what a block prints.</summary>
    public TextWriter Console { get; init; } = TextWriter.Null;

    protected static Database db => Assumed<Database>();
    protected static Database anyClient => Assumed<Database>();
    protected static WriteTransaction tx => Assumed<WriteTransaction>();

    protected static Table<Account> accounts => Assumed<Table<Account>>();
    protected static Table<Person> people => Assumed<Table<Person>>();
    protected static Table<Visit> visits => Assumed<Table<Visit>>();

    protected static ClusterNode node => Assumed<ClusterNode>();
    protected static ClusterParams cluster => Assumed<ClusterParams>();
    protected static IHostApplicationBuilder builder => Assumed<IHostApplicationBuilder>();
    protected static WebApplication app => Assumed<WebApplication>();
    protected static IHostApplicationLifetime lifetime => Assumed<IHostApplicationLifetime>();

    protected static CancellationToken stopping => Assumed<CancellationToken>();
    protected static Stream stream => Assumed<Stream>();
    protected static long expectedVersion => Assumed<long>();
    protected static string token => Assumed<string>();

    private static T Assumed<T>() => throw new InvalidOperationException($"A block that is run must make its own {typeof(T)}.");
}

internal sealed record Account([Key] long Id, string Owner, decimal Balance);

internal sealed record Person([Key] long Id, string Name, int Age);

internal sealed record Visit([Key] string Who, [Key] int Day);
