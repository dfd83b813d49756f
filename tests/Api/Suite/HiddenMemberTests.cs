using System.ComponentModel.DataAnnotations.Schema;
using System.Linq.Expressions;

namespace ClusterDb.Api.Tests;

/// <summary>Lambdas over properties that override or hide those of a base class.</summary>
[Collection<OnEmbedded>]
public sealed class HiddenMemberTests(EmbeddedDeployment deployment) : ApiTest(deployment)
{
    private interface IRanked
    {
        int Rank { get; }
    }

    [Fact]
    public async Task A_lambda_reads_the_member_that_CSharp_reads()
    {
        Special row = new() { Id = 1, Rank = 2, Count = 3 };
        (((Item)row).Rank, ((Item)row).Count) = (5, 6);
        var table = await NewTableAsync([row]);
        Expression<Func<Special, bool>>[] tests =
        [
            s => s.Rank == 2, s => s.Rank == 5, s => ((Item)s).Rank == 2, s => ((Item)s).Rank == 5, s => s.Count == 3,
            s => s.Count == 6, s => ((Item)s).Count == 6, s => s.Fee == 9, s => s.Fee == 0, s => ((Item)s).Fee == 9,
        ];

        foreach (var test in tests)
        {
            Assert.True(test.Compile()(row) == await table.Where(test).FirstOrDefaultAsync() is not null, $"{test}");
        }

        await Expect.ErrorAsync(
            ErrorCode.UntranslatableQuery, async () => await table.Where(s => s.Size == 7).ToListAsync());
        await Expect.ErrorAsync(
            ErrorCode.UntranslatableQuery, async () => await table.Where(s => ((IRanked)s).Rank == 5).ToListAsync());
    }

    [Fact]
    public async Task A_null_test_is_refused_where_a_getter_hides_the_null()
    {
        var table = await NewTableAsync([new Basket { Id = 1 }]);

        Assert.Single(await table.Where(basket => basket.Shown == null).ToListAsync());
        await Expect.ErrorAsync(
            ErrorCode.UntranslatableQuery, async () => await table.Where(basket => basket.Hidden == null).ToListAsync());
    }

    private sealed class Basket
    {
        private List<int>? _shown;
        private List<int>? _hidden;

        [Key]
        public int Id { get; set; }

        public List<int>? Shown => _shown;

        public List<int>? Hidden => _hidden ?? [];

        public void Fill() => (_shown, _hidden) = ([1], [2]);
    }

    private class Item : IRanked
    {
        public int Count;

        [Key]
        public int Id { get; set; }

        public int Rank { get; set; }

        public virtual int Fee { get; set; }

        public virtual int Size { get; set; }
    }

    private sealed class Special : Item
    {
        [Column("OwnCount")]
        public new int Count;

        [Column("OwnRank")]
        public new int Rank { get; set; }

        public override int Fee => Math.Max(base.Fee, 9);

        public new int Size => base.Size + 7;
    }
}
