"""The roles that the columns of a generic export can have, and the usual column names for each."""

# Each role's most likely name comes first. A column goes to the first role that lists its name.
_NAMES = {
    "arrival": "arrival arrivaltime arrived arrivedat arrivaltimestamp arrivaldatetime datereceived "
    "received receivedat receivedtime queueentry queuestart queuedat enqueued enqueuedat "
    "enqueuetimestamp offered offeredat offeredtime incomingtime callstart callstarttime callstarted "
    "initiationtimestamp createdat created starttime start startedat timestamp calltimestamp datetime "
    "calldatetime calltime time calldate date",
    "date": "date calldate day arrivaldate startdate",
    "answer": "answer answered answeredat answertime timeanswered answertimestamp answeredtime "
    "callanswered connected connectedat connecttime connectedtoagenttimestamp pickup pickedup "
    "pickuptime servicestart serviceentry talkstart start starttime startedat",
    "wait": "wait waittime waitingtime waiting waited waitduration waitlength queuetime queueduration "
    "queuewait timeinqueue speedofanswer timetoanswer delay",
    "end": "end endtime ended endedat endtimestamp hangup hanguptime hangupat hungup callend "
    "callendtime callended serviceend disconnect disconnected disconnectedat disconnecttime "
    "disconnecttimestamp finished finishedat completedat departure",
    "duration": "handletime handlingtime handle servicetime serviceduration servicelength talktime "
    "talkduration talk billsec duration callduration",
    "wrap_up": "wrapuptime wrapupduration wraptime acw acwtime acwduration aftercallwork aftercallworktime "
    "aftercontactworkduration aftercontactworktime worktime wrapup wrap",
    "type": "type calltype queue queuename queueid skill skillname service servicetype category topic "
    "campaign",
    "agent": "agent agentid agentname agentnumber operator operatorid server employee employeeid "
    "answeredby rep",
    "group": "group agentgroup groupname groupid team teamname agentteam pool skillgroup department",
    "outcome": "outcome calloutcome status callstatus result callresult disposition abandoned "
    "isabandoned callabandoned abandon isanswered wasanswered answeredyn served",
    "transfer": "transfer transferred istransferred wastransferred transfertime transferredat transferredto",
    "consult": "consult consulted consulttime consultedat conference conferenced",
    "customer": "customer customerid customernumber caller callerid callernumber ani phone phonenumber "
    "client clientid",
    "payoff": "payoff resolved isresolved solved success firstcallresolution fcr",
}
ROLES = {role: names.split() for role, names in _NAMES.items()}
