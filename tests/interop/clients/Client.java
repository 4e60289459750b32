import broker.*;
import java.io.PrintStream;
import java.net.URL;
import java.nio.charset.StandardCharsets;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;

/**
 * Calls the broker through the stubs that wsimport puts in the package `broker`, and prints what it saw as
 * name=value lines. Total is in config/examples/clients. Usage: Client WSDL_URL 1.1|1.2 PROCESS_FILE
 */
public class Client {
  private static final PrintStream out = new PrintStream(System.out, true, StandardCharsets.UTF_8);

  public static void main(String[] arguments) throws Exception {
    BrokerService service = new BrokerService(new URL(arguments[0]));
    Broker broker = arguments[1].equals("1.2") ? service.getBrokerSoap12() : service.getBrokerSoap11();
    String process = Files.readString(Path.of(arguments[2]));
    AnyXml input = Total.xml("<g:Greet xmlns:g='urn:example:greeting'>Zoë &amp; 東京</g:Greet>");

    ChosenPlan plan = broker.plan("greet", null, null, Total.within("30s"));
    out.println("tight=" + plan.getStep().get(0).getProvider() + " " + Math.round(plan.getTimeMs()));
    out.println("xml=" + broker.plan(null, Total.xml(process), null, null).getStep().get(0).getProvider());

    InvokeResult result = broker.invoke(null, null, process, null, input);
    Execution execution = result.getExecution();
    out.println("output=" + result.getOutput().getAny().getTextContent());
    out.println("execution=" + execution.getOutcome() + " " + execution.getCall().get(0).getProvider());

    try {
      broker.plan("greet", null, null, Total.within("1s"));
    } catch (NoPlanFault fault) {
      Conflict conflict = fault.getFaultInfo().getConflict().get(0);
      out.println("NoPlan=" + conflict.getLimit() + " " + conflict.getNearest());
    }
    try {
      broker.invoke("doomed", null, null, null, input);
    } catch (ProviderFailedFault fault) {
      out.println("ProviderFailed=" + fault.getFaultInfo().getStep() + " " + fault.getFaultInfo().getProvider());
    }
    try {
      broker.plan("nowhere", null, null, null);
    } catch (BadRequestFault fault) {
      out.println("BadRequest=" + fault.getFaultInfo().getMessage());
    }
    leaseAndReport(broker);
  }

  private static void leaseAndReport(Broker broker) throws Exception {
    Lease lease = broker.reserve("greet", null, null, null, "5min");
    LeasedStep step = lease.getStep().get(0);
    String provider = lease.getPlan().getStep().get(0).getProvider();
    out.println("lease=" + step.getName() + (step.isPlanned() ? " planned " : " spare ") + provider);
    out.println("released=" + broker.release(lease.getId()).getOutcome());

    Measurement seen = new Measurement();
    seen.setServiceClass("greeter");
    seen.setProvider("fast");
    seen.setLevel("only");
    seen.setTimeMs(7);
    seen.setOutcome("success");
    broker.report(List.of(seen));
    LevelQos fast = broker.getQos("greeter").get(0);
    String state = fast.getEstimated().isInService() ? " in service" : " out";
    out.println("reported=" + Math.round(fast.getMeasured().getMeanTimeMs()) + state);
  }
}
