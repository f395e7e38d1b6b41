using System.Diagnostics;
using AnnServer.Engine.Auditing;
using AnnServer.Engine.Tests.Support;
using CsCheck;

namespace AnnServer.Engine.Tests;

/// <summary>On a simulated clock.</summary>
public sealed class AuditBudgetTests
{
    private static readonly long Second = Stopwatch.Frequency;

    [Fact]
    public void Urgent_audits_come_at_once_and_are_paid_for_from_the_share_while_routine_ones_go_on()
    {
        var cost = Second / 100;
        var hours = 3 * 3600 * Second;
        foreach (var (share, seed) in Gen.Select(Gen.Double[0.002, 0.02], Gen.Int).Draw(5, seed: 1))
        {
            var budget = new AuditBudget(share);
            var random = new Random(seed);
            long spent = 0;
            long last = 0;
            var isUrgent = true;
            for (long now = 0; now < hours; now += Second / 20)
            {
                if (now > 60 * Second && random.Next(10_000) == 0) isUrgent = !isUrgent;
                if (budget.Offer(now, last, isUrgent) is not { } funds)
                {
                    Assert.True(spent >= share * AuditBudget.Reserve || !isUrgent);
                    Assert.True(now - last <= 2 * cost / share + AuditBudget.Patience);
                    continue;
                }
                last = now + cost;
                budget.Charge(now, last, funds.IsReserve);
                spent += cost;
                Assert.True(spent <= share * (now + AuditBudget.Patience + AuditBudget.Reserve) + 3 * cost);
            }
            Assert.True(spent >= 0.9 * share * hours);
        }
    }

    [Fact]
    public void The_cores_are_idle_while_the_process_uses_under_a_quarter_of_them()
    {
        var work = TimeSpan.Zero;
        var watch = new IdleWatch(cores: 8, () => work);
        var now = Stopwatch.GetTimestamp();
        watch.IsIdle(now += Second);

        foreach (var (busyCores, isIdle) in new[] { (1.9, true), (2.1, false), (8, false), (0, true) })
        {
            work += TimeSpan.FromSeconds(busyCores);
            Assert.Equal(isIdle, watch.IsIdle(now += Second));
            Assert.Equal(isIdle, watch.IsIdle(now + IdleWatch.Period / 2));
        }
    }
}
